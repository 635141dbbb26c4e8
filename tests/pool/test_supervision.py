"""The parent process, signals and the socket."""

import grp
import os
import pwd
import signal
import socket
import stat
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import fastcgi
from tests.support.pools import posting, worker_of
from tests.support.processes import BIN, connect, eventually, free_port, is_running
from tests.support.servers import IS_ROOT
from tests.support.systemd import Service

pytestmark = pytest.mark.threads

FILES = {
    "public/index.scl": "print(17 / 5);",
    "public/wait.scl": 'append("x", "../data/started"); while !exists("../data/go") { } print("done");',
}


def start_fails(*flags):
    run = subprocess.run(
        [BIN / "scl-fcgi", *flags], capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=30
    )
    assert run.returncode != 0
    return run.stderr


def test_a_dead_worker_is_replaced_with_the_last_good_settings(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx")
    (site / "scl.toml").write_text("compat = true")
    pool.process.send_signal(signal.SIGHUP)
    eventually(lambda: client.get("/").text == "2")
    (site / "scl.toml").write_text("nonsense")
    for _ in range(2):
        worker = worker_of(pool)
        os.kill(worker, signal.SIGKILL)
        eventually(lambda: not is_running(worker))
        assert client.get("/").text == "2"  # the socket is held, so this waits and is not refused
        pool.wait_for_log(f"the worker process {worker} was killed by signal 9")


def test_the_worker_ends_with_its_parent(stage):
    pool = stage.pool(stage.site(FILES))
    worker = worker_of(pool)
    pool.stop(signal.SIGKILL)
    assert eventually(lambda: not is_running(worker))


def test_sigterm_finishes_running_requests(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx")
    with ThreadPoolExecutor() as threads:
        held = threads.submit(client.get, "/wait")
        eventually((site / "data/started").exists)
        assert client.get("/").text == "3"  # leaves an idle kept connection
        pool.process.terminate()
        eventually(lambda: not pool.address.exists())
        assert pool.process.poll() is None
        (site / "data/go").touch()
        assert held.result().text == "done"
    assert pool.process.wait(10) == 0


def test_sigterm_waits_for_no_idle_or_silent_peer(stage):
    client, pool = stage.serve(stage.site(FILES), "nginx")
    assert client.get("/").text == "3"
    with socket.socket(socket.AF_UNIX) as silent:
        silent.connect(str(pool.address))
        assert pool.stop() == 0


def test_sighup_loses_no_request_and_bad_settings_change_nothing(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx")
    with posting(client) as replies:
        for turn in range(1, 8):
            (site / "scl.toml").write_text(f"compat = {'true' if turn % 2 else 'false'}\nworkers = {turn}")
            pool.process.send_signal(signal.SIGHUP)
            eventually(lambda: len(replies) > turn * 50 and replies[-1][1] == "32"[turn % 2])
        (site / "scl.toml").write_text("compat = false\nworkres = 2")
        pool.process.send_signal(signal.SIGHUP)
        line = pool.wait_for_log("unknown setting 'workres'")
    assert "scl.toml:2:1" in line and "did you mean 'workers'" in line
    assert {status for status, _ in replies} == {200}
    assert client.get("/").text == "2"


def test_a_switched_release_is_served_though_file_times_match(stage):
    releases = [
        stage.site({"public/index.scl": 'print(read("../name"));', "name": name}) for name in ("one", "two", "bad")
    ]
    (releases[2] / "scl.toml").write_text("nonsense")
    for path in (path for release in releases for path in release.rglob("*")):
        os.utime(path, (1e9, 1e9))
    current = stage.folder / "current"
    current.symlink_to(releases[0])
    client, pool = stage.serve(current, "nginx")
    for release, name in zip(releases, ("one", "two", "two")):
        (stage.folder / "next").symlink_to(release)
        (stage.folder / "next").replace(current)
        time.sleep(1)
        assert client.get("/").text == name
    pool.wait_for_log("the previous release is still served")


def test_a_stale_socket_is_cleared_and_a_live_one_refused(stage):
    site = stage.site(FILES)
    path = stage.path("sock")
    with socket.socket(socket.AF_UNIX) as stale:
        stale.bind(str(path))
    pool = stage.pool(site, address=path)
    assert "already in use" in start_fails("--site", site, "--listen", f"unix:{path}")
    assert stage.nginx(site, pool).get("/").text == "3"
    assert "a file of another kind" in start_fails("--listen", f"unix:{site}/scl.toml")
    assert (site / "scl.toml").exists()


def test_tcp(stage):
    site = stage.site(FILES)
    pool = stage.pool(site, address=free_port())
    assert stage.nginx(site, pool).get("/").text == "3"
    assert "address already in use" in start_fails("--listen", f"127.0.0.1:{pool.address}")


def test_every_socket_from_systemd_is_served_and_the_unit_can_reload(stage):
    site = stage.site(FILES)
    service = Service(stage, site, BIN / "scl-fcgi", sockets=2)
    (site / "scl.toml").write_text("compat = true")
    service.reload()
    service.pool.wait_for_log("settings reloaded")
    for _ in range(2):
        for address in service.addresses:
            with connect(address) as peer:
                peer.sendall(fastcgi.request({"SCRIPT_NAME": "/"}))
                assert fastcgi.read_response(peer) == (200, "2")
        old = worker_of(service.pool)
        service.pool.process.send_signal(signal.SIGUSR2)
        eventually(lambda: not is_running(old))
    assert service.pool.stop() == 0 and all(address.exists() for address in service.addresses)


def test_the_folder_of_the_socket_is_made(stage):
    site = stage.site(FILES)
    pool = stage.pool(site, address=stage.folder / "run/scl.sock", umask=0o077)
    assert stage.nginx(site, pool).get("/").text == "3"


@pytest.mark.skipif(not IS_ROOT, reason="it is about root")
def test_root_with_no_user_gets_a_warning(stage):
    assert "--user" in stage.pool(stage.site(FILES)).wait_for_log("warning pages run as root")
    assert "as root" not in stage.pool(stage.site(FILES), "--user", "root").log


def test_checking_the_settings(stage):
    good = subprocess.run([BIN / "scl-fcgi", "--site", stage.site({}), "--check"], capture_output=True, text=True)
    assert (good.returncode, good.stdout) == (0, "The settings are good.\n")
    assert "scl.toml:1:1: 'workers' has a wrong value" in start_fails(
        "--site", stage.site({}, "workers = 0"), "--check"
    )


@pytest.mark.skipif(not IS_ROOT, reason="only root can change user")
def test_dropping_root(stage):
    site = stage.site(
        {"public/index.scl": "print(`id -un; id -Gn`);"}, 'shell = true\nuser = "nobody"\nsocket_group = "nogroup"'
    )
    path = stage.path("sock")
    pool = stage.start([stage.program_for_all("scl-fcgi"), "--site", site, "--listen", f"unix:{path}"], path)
    assert stage.nginx(site, pool).get("/").text == "nobody\nnogroup\n"
    assert (stat.S_IMODE(path.stat().st_mode), path.stat().st_gid) == (0o660, grp.getgrnam("nogroup").gr_gid)
    with open(f"/proc/{pool.process.pid}/status") as status:
        assert f"Uid:\t{pwd.getpwnam('nobody').pw_uid}\t" in status.read()
    old = worker_of(pool)
    pool.process.send_signal(signal.SIGUSR2)
    eventually(lambda: not is_running(old))
    assert stage.nginx(site, pool).get("/").text == "nobody\nnogroup\n" and "as root" not in pool.log


def test_mistakes_at_the_start(stage):
    assert "no socket to listen on" in start_fails("--site", stage.site({}))
    assert "cannot open the folder" in start_fails("--site", stage.folder / "none", "--listen", "127.0.0.1:0")
    assert "there is no user 'no-one'" in start_fails("--listen", "127.0.0.1:0", "--user", "no-one")
