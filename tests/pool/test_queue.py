"""Requests that wait for a worker: whose turn it is, and when the wait ends."""

import os
import socket

import pytest

from tests.support import fastcgi
from tests.support.pools import WAITING_PAGE, ask, megabytes, metric, send, size_of, worker_of
from tests.support.processes import SANITIZED, connect, eventually, free_port

pytestmark = pytest.mark.threads

FILES = {
    "public/wait.scl": WAITING_PAGE,
    "public/plain.scl": 'append("p", "../data/order"); print("plain");',
    "public/slow.scl": '`sleep 0.02`; append("s", "../data/order");',
    "public/login.scl": 'hash_password("a password"); append("l", "../data/order"); print("in");',
}
SETTINGS = 'shell = true\ntimeout_ms = 60000\nmetrics_path = "/metrics"\n'


def with_its_worker_held(stage, settings="", **options):
    site = stage.site(FILES, f"{SETTINGS}workers = 1\n{settings}")
    pool = stage.pool(site, **options)
    stage.enter_context(send(pool, "/wait"))
    stage.callback((site / "data/go").touch)
    eventually((site / "data/started").exists)
    return site, pool


@pytest.mark.parametrize("transport", ["unix", "tcp"])
def test_gets_whose_visitors_have_left_are_dropped_and_posts_are_not(stage, transport):
    site, pool = with_its_worker_held(stage, "access_log = true", address=free_port() if transport == "tcp" else None)
    client = stage.nginx(site, pool)
    visitors = [connect(client.port) for _ in range(65)]
    for visitor, line in zip(visitors, [b"POST /plain"] + [b"GET /slow"] * 64):
        visitor.sendall(line + b" HTTP/1.1\r\nHost: a\r\nContent-Length: 0\r\n\r\n")
    eventually(lambda: metric(pool, "queue_length") == 65)
    for visitor in visitors:
        visitor.close()
    eventually(lambda: metric(pool, 'requests_shed_total{cause="visitor_left"}') == 64)
    (site / "data/go").touch()
    pool.wait_for_log("[POST /plain] 200")
    assert (site / "data/order").read_text() == "p"
    pool.wait_for_log("[GET /slow] 499")


@pytest.mark.parametrize("transport", ["unix", "tcp"])
def test_an_aborted_request_is_dropped_and_one_that_only_stopped_sending_is_not(stage, transport):
    site, pool = with_its_worker_held(stage, address=free_port() if transport == "tcp" else None)
    patient, aborted = send(pool, "/plain"), send(pool, "/slow", keep=True)
    patient.shutdown(socket.SHUT_WR)
    eventually(lambda: metric(pool, "queue_length") == 2)
    aborted.sendall(fastcgi.record(fastcgi.ABORT))
    assert [fastcgi.read_record(aborted)[0] for _ in range(2)] == [fastcgi.STDOUT, fastcgi.END]
    (site / "data/go").touch()
    assert fastcgi.read_response(patient) == (200, "plain")
    assert (site / "data/order").read_text() == "p"


def test_a_wait_ends_in_503(stage):
    site, pool = with_its_worker_held(stage, "queue_timeout_ms = 200")
    reply = stage.nginx(site, pool).post("/plain", {})
    assert (reply.status, reply.headers["Retry-After"]) == (503, "1")
    assert metric(pool, 'requests_shed_total{cause="queue_timeout"}') == 1
    assert "queue_timeout_ms" in pool.wait_for_log("overloaded")
    assert not (site / "data/order").exists()


@pytest.mark.parametrize("path", ["/slow", "/slow/{}"])
def test_a_flood_of_one_page_lets_another_go_first(stage, path):
    site, pool = with_its_worker_held(stage)
    peers = [send(pool, path.format(number)) for number in range(30)]
    eventually(lambda: metric(pool, "queue_length") == 30)
    peers += [send(pool, "/plain") for _ in range(3)]
    eventually(lambda: metric(pool, "queue_length") == 33)
    (site / "data/go").touch()
    assert {fastcgi.read_response(peer)[0] for peer in peers} == {200}
    order = (site / "data/order").read_text()
    assert order.startswith("sp") and order.rindex("p") < 15


def test_logins_leave_a_worker_free_and_hash_one_to_a_core(stage):
    site = stage.site(FILES, SETTINGS + "workers = 4")
    pool = stage.pool(site, preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]))
    logins = [send(pool, "/login", "POST") for _ in range(16)]
    eventually(lambda: size_of(site / "data/order") >= 1 and metric(pool, "workers_busy") == 3)
    assert [ask(pool, "/plain")[1] for _ in range(5)] == ["plain"] * 5
    assert {fastcgi.read_response(peer) for peer in logins} == {(200, "in")}
    assert (site / "data/order").read_text().endswith("lll")
    assert SANITIZED or megabytes(worker_of(pool), "VmHWM") < 2 * 64


def test_the_wait_for_a_turn_at_hashing_ends_at_the_time_limit(stage):
    site = stage.site({"public/index.scl": '\nwhile 1 hash_password("a");'}, "timeout_ms = 100\nworkers = 64")
    pool = stage.pool(site, preexec_fn=lambda: os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]))
    assert {fastcgi.read_response(peer)[0] for peer in [send(pool, "/") for _ in range(64)]} == {500}
    eventually(lambda: pool.log.count("index.scl:2:9: the page ran for more") + pool.log.count("index.scl:2:1:") == 64)
