"""Our programs, and servers as child processes."""

import os
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

REPOSITORY = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("SCL_TEST_BUILD", REPOSITORY / "build"))
BIN = BUILD / "bin"
SANITIZED = BUILD.name.endswith("san")

Address = Path | int  # a Unix socket, or a loopback port
Words = Sequence[str | Path]
T = TypeVar("T")


def scl(*arguments: str | Path, **options: Any) -> "subprocess.CompletedProcess[str]":
    options.setdefault("input", "")
    return subprocess.run([BIN / "scl", *arguments], capture_output=True, text=True, timeout=120, **options)


def eventually(probe: Callable[[], T], seconds: float = 20) -> T:
    """Returns the probe's first true result."""
    deadline = time.monotonic() + seconds
    while not (result := probe()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"still false after {seconds} s")
        time.sleep(0.02)
    return result


def free_port() -> int:
    """A port below the ephemeral range, from a block of this process's own, so that parallel tests cannot collide."""
    worker = int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:])
    while True:
        port = 20000 + worker * 1000 + time.monotonic_ns() // 1000 % 1000
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _given_ports:
            _given_ports.add(port)
            return port


_given_ports: set[int] = set()


def connect(address: Address) -> socket.socket:
    if isinstance(address, int):
        return socket.create_connection(("127.0.0.1", address), timeout=30)
    peer = socket.socket(socket.AF_UNIX)
    try:
        peer.connect(str(address))
    except OSError:
        peer.close()
        raise
    peer.settimeout(30)
    return peer


def children_of(pid: int) -> list[int]:
    return [
        int(word) for task in Path(f"/proc/{pid}/task").iterdir() for word in (task / "children").read_text().split()
    ]


def is_running(pid: int) -> bool:
    try:
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    except (FileNotFoundError, ProcessLookupError):
        return False


class Server:
    """A process that has come to listen on an address. Its output goes to a file."""

    def __init__(
        self, command: Words, address: Address, log: Path, env: Mapping[str, str] | None = None, **options: Any
    ) -> None:
        self.address = address
        self.log_path = log
        options.setdefault("stdin", subprocess.DEVNULL)
        with log.open("ab") as output:
            options.setdefault("stderr", output)
            self.process = subprocess.Popen(
                command, stdout=output, env={**os.environ, **(env or {})}, start_new_session=True, **options
            )
        eventually(self._listens, 60)

    def _listens(self) -> bool:
        if self.process.poll() is not None:
            raise RuntimeError(f"{self.process.args!r} ended at once:\n{self.log}")
        try:
            connect(self.address).close()
        except OSError:
            return False
        return True

    @property
    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def wait_for_log(self, text: str) -> str:
        """Returns the last line that holds the text."""
        try:
            return eventually(lambda: [line for line in self.log.splitlines() if text in line])[-1]
        except TimeoutError:
            raise AssertionError(f"{text!r} is not in the log:\n{self.log[-3000:]}") from None

    def stop(self, how: signal.Signals = signal.SIGTERM) -> int:
        if self.process.poll() is None:
            self.process.send_signal(how)
        try:
            status = self.process.wait(30)
        except subprocess.TimeoutExpired:
            os.killpg(self.process.pid, signal.SIGKILL)
            raise
        if "Sanitizer" in self.log or "runtime error:" in self.log:
            raise AssertionError(self.log[-12000:])
        return status
