"""Memory, threads and descriptors: each is bounded, and running short of one does no lasting harm."""

import hashlib
import os
import pwd
import resource
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import fastcgi
from tests.support.pools import WAITING_PAGE, ask, megabytes, metric, send, size_of, worker_of
from tests.support.processes import SANITIZED, connect, eventually
from tests.support.servers import IS_ROOT

pytestmark = pytest.mark.threads

BIG = "0123456789abcdef-" * (1 << 18)  # 4.25 MB, in which a piece out of place would show
FILES = {
    "public/index.scl": 'print("ok" . length(body()));',
    "public/wait.scl": WAITING_PAGE,
    "public/big.scl": '$s = "0123456789abcdef-"; foreach $i in range(1, 18) $s = $s . $s; print($s);',
    "public/lists.scl": '$all = []; foreach $i in range(1, 120000) push($all, ["item " . $i]); print(length($all));',
    "public/file.scl": 'append("x", "../data/count"); `sleep 0.01`; print(query("select 1 as n")[0]["n"]);',
}
SETTINGS = 'shell = true\ntimeout_ms = 60000\nmetrics_path = "/metrics"\nhealth_path = "/healthz"\n'
real_memory = pytest.mark.skipif(SANITIZED, reason="a sanitizer has an allocator of its own")


def is_whole(peer):
    try:
        return hashlib.md5(fastcgi.read_response(peer)[1].encode()).digest() == hashlib.md5(BIG.encode()).digest()
    except EOFError:
        return False


@real_memory
def test_memory_returns_after_a_burst(stage):
    pool = stage.pool(stage.site(FILES, SETTINGS))
    assert {fastcgi.read_response(peer) for peer in [send(pool, "/lists") for _ in range(8)]} == {(200, "120000")}
    assert megabytes(worker_of(pool), "VmHWM") > 45
    eventually(lambda: megabytes(worker_of(pool)) < 30)


def test_responses_that_nobody_reads_fill_a_bounded_memory_and_then_files(stage):
    pool = stage.pool(stage.site(FILES, SETTINGS + "workers = 1\nresponse_buffer_mb = 10"))
    peers = [send(pool, "/big") for _ in range(20)]
    eventually(lambda: metric(pool, 'requests_total{status="2xx"}') == 20 and metric(pool, "workers_busy") == 0)
    assert metric(pool, "unsent_bytes") > 75 << 20
    assert SANITIZED or megabytes(worker_of(pool), "VmHWM") < 60
    assert all(is_whole(peer) for peer in peers)
    eventually(lambda: metric(pool, "unsent_bytes") == 0)


def test_past_both_allowances_stalled_responses_make_way(stage):
    pool = stage.pool(stage.site(FILES, SETTINGS + "workers = 1\nresponse_buffer_mb = 5\nresponse_spool_mb = 5"))
    deaf = [send(pool, "/big") for _ in range(4)]
    assert "response_spool_mb" in pool.wait_for_log("a response was cut off")
    assert metric(pool, "unsent_bytes") <= 10 << 20
    assert ask(pool, "/") == (200, "ok0")
    eventually(lambda: is_whole(send(pool, "/big")))
    assert sum(is_whole(peer) for peer in deaf) < 2


def test_more_uploads_than_memory_allows_are_all_taken(stage):
    site = stage.site(FILES, SETTINGS + "max_body_mb = 2\nbody_buffer_mb = 8\nworkers = 1")
    pool = stage.pool(site)
    stage.callback((site / "data/go").touch)
    holder = send(pool, "/wait")
    eventually((site / "data/started").exists)
    request = fastcgi.request({"SCRIPT_NAME": "/", "REQUEST_METHOD": "POST"}, b"x" * 2_000_000)

    def upload():
        with connect(pool.address) as peer:
            peer.sendall(request)
            return fastcgi.read_response(peer)

    with ThreadPoolExecutor(50) as threads:
        uploads = [threads.submit(upload) for _ in range(50)]
        eventually(lambda: metric(pool, "connections") == 52 and metric(pool, "queue_length") >= 4)
        assert metric(pool, "queue_length") <= 6
        (site / "data/go").touch()
        assert {done.result() for done in uploads} == {(200, "ok2000000")}
    assert fastcgi.read_response(holder) == (200, "done")
    assert SANITIZED or megabytes(worker_of(pool), "VmHWM") < 50


def test_a_paused_upload_is_not_paused_for_ever(stage):
    pool = stage.pool(stage.site(FILES, SETTINGS + "max_body_mb = 1\nbody_buffer_mb = 1\nqueue_timeout_ms = 300"))
    request = fastcgi.request({"SCRIPT_NAME": "/", "REQUEST_METHOD": "POST"}, b"x" * 1_000_000)
    peers = [connect(pool.address) for _ in range(5)]
    for peer in peers:
        peer.sendall(request[:-8])
    assert fastcgi.read_response(peers[4])[0] == 503
    assert ask(pool, "/") == (200, "ok0")
    for peer in peers[:4]:
        peer.sendall(request[-8:])
        assert fastcgi.read_response(peer) == (200, "ok1000000")


def test_connections_leave_descriptors_for_pages(stage):
    site = stage.site(FILES, SETTINGS + "workers = 4")
    pool = stage.pool(site, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_NOFILE, (72, 72)))
    client = stage.nginx(site, pool)
    with ThreadPoolExecutor(100) as threads:
        assert set(threads.map(lambda _: client.post("/file", {}).text, range(200))) == {"1"}
    pool.wait_for_log("the limit on open files")
    assert ask(pool, "/file") == (200, "1")


@pytest.mark.skipif(SANITIZED, reason="UBSan needs a free descriptor to check the type of an object")
def test_a_descriptor_limit_that_is_lowered_under_kept_connections_is_recovered_from(stage):
    pool = stage.pool(stage.site(FILES, SETTINGS))
    kept = [send(pool, "/", keep=True) for _ in range(80)]
    assert {fastcgi.read_response(peer) for peer in kept} == {(200, "ok0")}
    resource.prlimit(worker_of(pool), resource.RLIMIT_NOFILE, (64, 64))
    assert eventually(lambda: ask(pool, "/file") == (200, "1"))


@pytest.mark.skipif(not IS_ROOT or SANITIZED, reason="it needs a user with no other process, and no thread but ours")
@pytest.mark.parametrize("tasks", [2, 3, 5])
def test_it_goes_on_with_the_threads_that_it_can_get(stage, tasks):
    user = max(account.pw_uid for account in pwd.getpwall()) + 1000 + os.getpid()
    site = stage.site({**FILES, "public/wait.scl": WAITING_PAGE.replace("`sleep 0.05`;", "{ }")}, SETTINGS)
    (run := stage.path("run")).mkdir()
    run.chmod(0o777)
    stage.program_for_all("scl-fcgi")
    stage.bin = stage.folder

    def become_limited():
        resource.setrlimit(resource.RLIMIT_NPROC, (tasks, 100))
        os.setuid(user)

    pool = stage.pool(site, address=run / "sock", preexec_fn=become_limited)
    worker = worker_of(pool)
    stage.callback((site / "data/go").touch)
    peers = [send(pool, "/wait") for _ in range(4)]
    pool.wait_for_log("cannot start another thread")
    eventually(lambda: size_of(site / "data/started") == max(tasks - 3, 1))
    if tasks == 5:
        eventually(lambda: ask(pool, "/healthz")[0] == 503)
        subprocess.run(["prlimit", f"--pid={worker}", "--nproc=100"], user=user, check=True)
        eventually(lambda: size_of(site / "data/started") == 4)
    (site / "data/go").touch()
    assert {fastcgi.read_response(peer) for peer in peers} == {(200, "done")}
    assert worker_of(pool) == worker and pool.stop() == 0
