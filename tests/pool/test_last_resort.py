"""A page that is stuck where no deadline reaches it, and the health check."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import fastcgi
from tests.support.pools import ask, hanging, posting, send, size_of, wait_for_more, worker_of, workers_of
from tests.support.processes import BIN, eventually, is_running

pytestmark = pytest.mark.threads

FILES = {
    "public/index.scl": 'print("ok");',
    "public/stuck.scl": 'append("x", "../data/started"); print(read("../far.txt"));',
    "far.txt": "far",
}


def test_a_stuck_page_is_named_and_its_process_replaced_with_no_other_request_lost(stage):
    site = stage.site(FILES, "timeout_ms = 1000")
    client, pool = stage.serve(site, "nginx")
    old = worker_of(pool)
    with hanging(site / "far.txt"), posting(client) as replies:
        assert client.get("/stuck").status == 500
        eventually(lambda: not is_running(old))
        wait_for_more(replies)
    assert set(replies) == {(200, "ok")}
    line = pool.wait_for_log("is stuck")
    assert f"process {old} will be replaced" in line and "[GET /stuck] from 127.0.0.1" in line
    assert client.get("/stuck").text == "far"
    assert len(workers_of(pool)) == 1 and "starting another" not in pool.log


def test_requests_that_wait_behind_the_only_worker_are_served(stage):
    site = stage.site(FILES, "timeout_ms = 300\nworkers = 1")
    pool = stage.pool(site)
    with hanging(site / "far.txt"), send(pool, "/stuck") as stuck:
        eventually(lambda: size_of(site / "data/started"))
        waiting = [send(pool, "/", "POST") for _ in range(3)]
        assert [fastcgi.read_response(peer) for peer in waiting] == [(200, "ok")] * 3
        assert fastcgi.read_response(stuck)[0] == 500


def test_sigterm_does_not_wait_for_ever(stage):
    site = stage.site(FILES, "timeout_ms = 300")
    pool = stage.pool(site)
    with hanging(site / "far.txt"), send(pool, "/stuck") as stuck:
        eventually(lambda: size_of(site / "data/started"))
        assert pool.stop() == 0
        assert fastcgi.read_response(stuck)[0] == 500


def test_with_no_parent_the_process_starts_afresh(stage):
    site = stage.site(FILES, "timeout_ms = 300")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(str(path := stage.path("sock")))
        listener.listen()
        pool = stage.start([BIN / "scl-fcgi", "--site", site], path, stdin=listener)
    with hanging(site / "far.txt"):
        assert ask(pool, "/stuck")[0] == 500
        assert ask(pool, "/") == (200, "ok")
    assert ask(pool, "/stuck") == (200, "far")
    assert pool.process.poll() is None


def test_a_stuck_cgi_process_ends(stage):
    site = stage.site(FILES, "timeout_ms = 300")
    client, apache = stage.serve(site, "apache-cgi")
    with hanging(site / "far.txt"):
        reply = client.get("/stuck")
    assert (reply.status, reply.text) == (500, "500 Internal Server Error\n")
    assert "[GET /stuck] from 127.0.0.1" in apache.wait_for_log("is stuck")


def test_the_health_check_fails_while_no_worker_can_take_a_page(stage):
    site = stage.site(FILES, 'timeout_ms = 0\nworkers = 2\nhealth_path = "/healthz"')
    client, _ = stage.serve(site, "nginx")
    with ThreadPoolExecutor() as threads:
        with hanging(site / "far.txt"):
            stuck = [threads.submit(client.get, "/stuck")]
            eventually(lambda: size_of(site / "data/started"))
            assert client.get("/healthz").text == "ok\n"
            stuck.append(threads.submit(client.get, "/stuck"))
            eventually(lambda: client.get("/healthz").status == 503)
            assert "No worker has been free for" in client.get("/healthz").text
        assert [reply.result().text for reply in stuck] == ["far"] * 2
    assert eventually(lambda: client.get("/healthz").text == "ok\n")
