"""Loads a running pool, and looks into it from outside."""

import fcntl
import os
import re
import signal
import socket
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

from tests.support import fastcgi
from tests.support.http import Client
from tests.support.processes import Server, children_of, connect, eventually, is_running

# A page that adds a character to data/started, and then holds its worker until data/go exists.
WAITING_PAGE = 'append("x", "../data/started"); while !exists("../data/go") `sleep 0.05`; print("done");'


def workers_of(pool: Server) -> list[int]:
    """The worker processes, the oldest first."""
    return [pid for pid in children_of(pool.process.pid) if is_running(pid)]


def worker_of(pool: Server) -> int:
    return eventually(lambda: workers_of(pool))[0]


def megabytes(pid: int, field: str = "VmRSS") -> int:
    line = next(line for line in Path(f"/proc/{pid}/status").read_text().splitlines() if line.startswith(field))
    return int(line.split()[1]) // 1024


def size_of(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def send(pool: Server, path: str, method: str = "GET", keep: bool = False) -> socket.socket:
    """Sends a request straight to the pool, and leaves the answer unread."""
    peer = connect(pool.address)
    peer.sendall(fastcgi.request({"SCRIPT_NAME": path, "REQUEST_METHOD": method}, keep=keep))
    return peer


def ask(pool: Server, path: str) -> tuple[int, str]:
    with send(pool, path) as peer:
        return fastcgi.read_response(peer)


def metric(pool: Server, name: str) -> int:
    """The site must have /metrics for its metrics_path."""
    return int(re.findall(rf"^scl_{re.escape(name)} (\d+)", ask(pool, "/metrics")[1], re.M)[0])


@contextmanager
def posting(client: Client, target: str = "/", posters: int = 8) -> Iterator[list[tuple[int, str]]]:
    """Posts, which nginx never retries, from several threads. Yields the list of replies so far."""
    replies: list[tuple[int, str]] = []
    done = threading.Event()

    def post() -> None:
        while not done.is_set():
            reply = client.post(target, {"a": "1"})
            replies.append((reply.status, reply.text))

    with ThreadPoolExecutor(posters) as threads:
        running = [threads.submit(post) for _ in range(posters)]
        try:
            yield replies
        finally:
            done.set()
    for thread in running:
        thread.result()


def wait_for_more(replies: list[tuple[int, str]], count: int = 100, seconds: float = 20) -> None:
    wanted = len(replies) + count
    eventually(lambda: len(replies) >= wanted, seconds)


@contextmanager
def hanging(path: Path) -> Iterator[None]:
    """Whoever opens the file meanwhile waits inside the kernel, as on a network file system whose server has gone."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # the kernel's notice, which must not end this process
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        yield
    finally:
        os.close(descriptor)
