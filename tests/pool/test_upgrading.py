"""A new program, a restart and a new release, each under load."""

import os
import shutil
import signal
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import fastcgi
from tests.support.pools import WAITING_PAGE, ask, posting, send, size_of, wait_for_more, worker_of, workers_of
from tests.support.processes import BIN, REPOSITORY, eventually, free_port, is_running
from tests.support.servers import replaced, write_files
from tests.support.systemd import Service

pytestmark = pytest.mark.threads

FILES = {
    "public/index.scl": 'append("x", "../data/posts"); print("kept");',
    "public/wait.scl": WAITING_PAGE,
}
SETTINGS = "shell = true\ntimeout_ms = 60000"


def install(stage, content=None):
    """Puts a new file in the program's place by a rename, as dpkg does."""
    new = stage.folder / "scl-fcgi.new"
    new.write_bytes(content or (BIN / "scl-fcgi").read_bytes())
    new.chmod(0o755)
    stage.bin = stage.folder
    return new.replace(stage.folder / "scl-fcgi")


def runs(pid, program):
    try:
        return program.samefile(f"/proc/{pid}/exe")
    except OSError:
        return False


def wait_until_served_by(pool, program):
    eventually(lambda: runs(pool.process.pid, program) and any(runs(pid, program) for pid in workers_of(pool)))


def check_nothing_lost(site, replies):
    assert set(replies) == {(200, "kept")}
    assert size_of(site / "data/posts") == len(replies)


@pytest.mark.parametrize("front", ["nginx", "nginx over TCP", "apache"])
def test_upgrades_lose_no_post_and_a_slow_page_stalls_no_other(stage, front):
    site = stage.site(FILES, SETTINGS)
    install(stage)
    pool = stage.pool(site, address=free_port() if "TCP" in front else None)
    client = stage.apache(site, "proxy-fcgi", pool)[0] if front == "apache" else stage.nginx(site, pool)
    first = worker_of(pool)
    with ThreadPoolExecutor() as threads, posting(client) as replies:
        try:
            slow = threads.submit(client.post, "/wait", {})
            eventually((site / "data/started").exists)
            for _ in range(10):
                program = install(stage)
                pool.process.send_signal(signal.SIGUSR2)
                wait_until_served_by(pool, program)
                wait_for_more(replies)
            eventually(lambda: len(workers_of(pool)) == 2)
            assert is_running(first) and not slow.done()
        finally:
            (site / "data/go").touch()
        assert slow.result().text == "done"
        eventually(lambda: not is_running(first))
    check_nothing_lost(site, replies)
    assert pool.stop() == 0 and " error " not in pool.log
    assert "TCP" in front or not pool.address.exists()


def test_idle_and_half_read_connections_outlive_an_upgrade(stage):
    pool = stage.pool(stage.site(FILES))
    old = worker_of(pool)
    request = fastcgi.request({"SCRIPT_NAME": "/"}, keep=True)
    peers = [send(pool, "/", keep=True) for _ in range(400)]  # more than the channel holds at once
    assert {fastcgi.read_response(peer) for peer in peers} == {(200, "kept")}
    peers[0].sendall(request[:20])
    pool.process.send_signal(signal.SIGUSR2)
    eventually(lambda: len(os.listdir(f"/proc/{old}/fd")) < 30)
    peers[0].sendall(request[20:])
    assert fastcgi.read_response(peers[0]) == (200, "kept")
    eventually(lambda: not is_running(old))
    for peer in peers:
        peer.sendall(request)
    assert {fastcgi.read_response(peer) for peer in peers} == {(200, "kept")}


def test_an_upgrade_that_cannot_work_changes_nothing(stage):
    site = stage.site(FILES)
    install(stage)
    pool = stage.pool(site)
    worker = worker_of(pool)
    install(stage, b"not a program")
    pool.process.send_signal(signal.SIGUSR2)
    assert "the running version goes on serving" in pool.wait_for_log("exec format error")
    install(stage)
    (site / "scl.toml").write_text("workres = 2")
    os.killpg(pool.process.pid, signal.SIGUSR2)  # the worker process ignores it
    assert "cannot upgrade" in pool.wait_for_log("unknown setting 'workres'")
    assert ask(pool, "/") == (200, "kept") and workers_of(pool) == [worker]


def run_postinst(stage, program, pid, unit="scl.service"):
    """Returns what the script asked of systemd, for which this says that the unit's main process is `pid`."""
    calls = stage.path("calls")
    listed = f"{unit} loaded active running SCL" if "@" in unit else ""
    systemd = f"""#!/bin/sh
        [ "$4" != --state=failed ] || exit 0
        [ "$1" != list-units ] || exec echo {listed}
        echo "$1" >> {calls}
        [ "$1 $4" != "show {unit}" ] || echo {pid}"""
    tools = write_files(
        stage.path("tools"), {"systemctl": systemd, "deb-systemd-invoke": systemd, "getent": "#!/bin/sh\n"}
    )
    for tool in tools.iterdir():
        tool.chmod(0o755)
    changes = {"/run/systemd/system": stage.folder, "/usr/bin/scl-fcgi": program, "/srv/site": stage.folder / "none"}
    script = replaced((REPOSITORY / "packaging/postinst").read_text(), changes)
    env = {**os.environ, "PATH": f"{tools}:{os.environ['PATH']}"}
    subprocess.run(["sh", "-c", script, "postinst", "configure", "0.1.0"], env=env, check=True)
    return calls.read_text().split()


def test_the_package_script_upgrades_the_running_service(stage):
    site = stage.site(FILES)
    service = Service(stage, site, program := install(stage))
    with posting(stage.nginx(site, service.pool)) as replies:
        for _ in range(3):
            wait_for_more(replies)
            assert run_postinst(stage, install(stage), service.pool.process.pid) == ["daemon-reload", "show"]
            assert runs(service.pool.process.pid, program)
        wait_for_more(replies)
    check_nothing_lost(site, replies)


def test_the_package_script_upgrades_each_site_of_the_templated_unit(stage):
    service = Service(stage, stage.site(FILES), program := install(stage), instance="app")
    calls = run_postinst(stage, install(stage), service.pool.process.pid, "scl@app.service")
    assert calls == ["daemon-reload", "show", "show"] and runs(service.pool.process.pid, program)


def test_the_package_script_restarts_a_program_that_cannot_upgrade_itself(stage):
    assert run_postinst(stage, install(stage), 0) == ["daemon-reload", "show"]
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as older:
        assert run_postinst(stage, install(stage), older.pid) == ["daemon-reload", "show", "try-restart"]
    assert older.returncode == 0


def test_a_restart_on_a_held_socket_loses_no_post_and_serves_on_beside_a_slow_page(stage):
    site = stage.site(FILES, SETTINGS)
    service = Service(stage, site, BIN / "scl-fcgi")
    client = stage.nginx(site, service.pool)
    with ThreadPoolExecutor() as threads, posting(client) as replies:
        try:
            slow = threads.submit(client.post, "/wait", {})
            eventually((site / "data/started").exists)
            service.pool.process.terminate()
            wait_for_more(replies, 300)
        finally:
            (site / "data/go").touch()
        assert slow.result().text == "done"
        assert service.pool.process.wait(30) == 0
        for _ in range(6):
            service.start()
            wait_for_more(replies)
            assert service.pool.stop() == 0
        service.start()
    check_nothing_lost(site, replies)


@pytest.mark.parametrize("given", ["as --site", "as the document root", "through a second link"])
def test_the_old_release_may_be_removed_straight_after_the_switch(stage, given):
    def release(name):
        return stage.site(
            {"public/index.scl": 'print(read("../name"));', f"public/{name}.scl": "print(1);", "name": name}
        )

    site = current = stage.folder / "current"
    current.symlink_to(release("r0"))
    if given == "through a second link":
        (site := stage.folder / "alias").symlink_to("current")
    pool = stage.pool(None if given == "as the document root" else site)
    client = stage.nginx(site, pool)
    assert client.get("/").text == "r0"
    worker = worker_of(pool)
    eventually(lambda: any("inotify wd" in info.read_text() for info in Path(f"/proc/{worker}/fdinfo").iterdir()))
    for turn in range(1, 20):
        old = current.resolve()
        (stage.folder / "next").symlink_to(release(f"r{turn}"))
        (stage.folder / "next").replace(current)
        shutil.rmtree(old)
        assert client.post(f"/r{turn}", {}).text == "1"
        assert client.post("/", {}).text == f"r{turn}"
    assert " error " not in pool.log


@pytest.mark.parametrize("path", ["/", "/new"])
def test_a_request_sent_after_the_switch_gets_the_new_release_even_if_it_is_read_first(stage, path):
    old = stage.site({"public/index.scl": 'print("old");', "public/404.scl": 'print("lost");'})
    new = stage.site(dict.fromkeys(["public/index.scl", "public/new.scl"], 'print("new");'))
    (current := stage.folder / "current").symlink_to(old)
    pool = stage.pool(current)
    request = fastcgi.request({"SCRIPT_NAME": path, "REQUEST_METHOD": "POST"})
    with send(pool, "/", "POST", keep=True) as peer:
        assert fastcgi.read_response(peer) == (200, "old")
        worker = worker_of(pool)
        os.kill(worker, signal.SIGSTOP)
        try:
            eventually(lambda: all(" T " in stat.read_text() for stat in Path(f"/proc/{worker}/task").glob("*/stat")))
            peer.sendall(request[:1])  # the kernel will now report this connection before the watcher
            subprocess.run(["ln", "-sfT", new, current], check=True)
            shutil.rmtree(old)
            peer.sendall(request[1:])
        finally:
            os.kill(worker, signal.SIGCONT)
        assert fastcgi.read_response(peer) == (200, "new")


def test_a_get_that_loses_its_release_half_way_runs_again_and_a_post_does_not(stage):
    shared = stage.site({}) / "data"
    page = f'append("x", "{shared}/started"); while !exists("{shared}/go") {{ }} print(read("../name"));'
    old, new = (stage.site({"public/index.scl": page, "name": name}, f'writable = ["{shared}"]') for name in "ab")
    (current := stage.folder / "current").symlink_to(old)
    pool = stage.pool(current)
    get, post = send(pool, "/"), send(pool, "/", "POST")
    eventually(lambda: size_of(shared / "started") == 2)
    subprocess.run(["ln", "-sfT", new, current], check=True)
    shutil.rmtree(old)
    (shared / "go").touch()
    assert fastcgi.read_response(get) == (200, "b")
    assert fastcgi.read_response(post)[0] == 500
    assert size_of(shared / "started") == 3
