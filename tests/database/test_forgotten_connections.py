"""A firewall between the pool and PostgreSQL forgets a kept connection."""

import contextlib
import socket
import struct
import subprocess
import threading
import time
from pathlib import Path
from urllib.parse import urlsplit

import pytest

from tests.support.sql_pages import ScriptRunner

ADD = 'execute("insert into t values (1)");'
COUNT = 'print(query("select count(*) as n from t")[0]->n);'


class Firewall:
    """Relays connections on loopback, and does to the open ones what forget() says."""

    def __init__(self, stage, url):
        self._target = urlsplit(url).port
        self._listener = stage.enter_context(socket.create_server(("127.0.0.1", 0)))
        self.port = self._listener.getsockname()[1]
        self.url = url.replace(f":{self._target}/", f":{self.port}/")
        self._fates = {}
        stage.callback(self._listener.shutdown, socket.SHUT_RDWR)
        threading.Thread(target=self._accept, daemon=True).start()

    def forget(self, fate):
        self._fates = dict.fromkeys(self._fates, fate)

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                near, far = self._listener.accept()[0], socket.create_connection(("127.0.0.1", self._target))
                self._fates[near] = "pass"
                threading.Thread(target=self._forward, args=(near, far), daemon=True).start()
                threading.Thread(target=self._answer, args=(near, far), daemon=True).start()

    def _forward(self, near, far):
        with near, far, contextlib.suppress(OSError):
            while data := near.recv(65536):
                if self._fates[near] == "reset":
                    near.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
                    break
                if self._fates[near] == "lose the answer" and b"insert" in data:
                    self._fates[near] = "cut"
                if self._fates[near] != "drop":
                    far.sendall(data)
            far.shutdown(socket.SHUT_RDWR)

    def _answer(self, near, far):
        with contextlib.suppress(OSError):
            while (data := far.recv(65536)) and self._fates[near] != "cut":
                near.sendall(data)
            near.shutdown(socket.SHUT_RDWR)


@pytest.fixture
def served(stage, postgres):
    url = postgres.new_database()
    subprocess.run(["psql", "-Xqc", "create table t (n integer)", url], check=True)
    firewall = Firewall(stage, url)
    run = ScriptRunner(stage, firewall.url, "timeout_ms = 8000")
    assert {run(COUNT) for _ in range(10)} == {"0"}
    return run, firewall


def test_a_first_statement_that_never_ran_gets_a_new_connection(served):
    run, firewall = served
    for script, count in [(COUNT, 0), (ADD + COUNT, 1), ("begin();" + ADD + "commit();" + COUNT, 2)]:
        firewall.forget("reset")
        time.sleep(0.01)
        assert run(script) == str(count)


def test_so_does_one_that_meets_silence(served):
    run, firewall = served
    firewall.forget("drop")
    time.sleep(1.1)
    assert run(COUNT) == "0"


def test_a_write_that_may_have_run_is_not_sent_again(served):
    run, firewall = served
    run(ADD)
    firewall.forget("lose the answer")
    assert run.reply(ADD).status == 500
    assert run(COUNT) == "2"


def test_keepalives_begin_within_a_minute(served):
    _, firewall = served
    lines = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()]
    timers = [line[5].split(":") for line in lines if line[2].endswith(f":{firewall.port:04X}") and line[3] == "01"]
    assert timers and all(kind == "02" and int(ticks, 16) <= 6000 for kind, ticks in timers)
