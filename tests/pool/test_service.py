"""What the pool does for a service manager. tests/systemd has the same under the real one."""

import os
import signal
import socket
import subprocess
import time

import pytest

from tests.support.pools import ask, workers_of
from tests.support.processes import BIN, eventually, free_port
from tests.support.servers import IS_ROOT
from tests.support.systemd import Service

pytestmark = pytest.mark.threads

FILES = {"public/index.scl": "print(17 / 5);"}


def reload(pid, **options):
    return subprocess.run([BIN / "scl-fcgi", "--reload", str(pid)], capture_output=True, text=True, **options)


def test_the_units_reload_fails_with_bad_settings_and_says_why(stage):
    site = stage.site(FILES)
    service = Service(stage, site, BIN / "scl-fcgi")
    (site / "scl.toml").write_text("compat = true\nworkres = 2")
    failed = service.reload()
    assert failed.returncode == 1
    assert "scl.toml:2:1: unknown setting 'workres'; the old settings stay in use" in failed.stderr
    assert ask(service.pool, "/") == (200, "3")
    (site / "scl.toml").write_text("compat = true")
    assert service.reload().returncode == 0
    eventually(lambda: ask(service.pool, "/") == (200, "2"))


def test_a_reload_has_the_pools_folder_and_variables_and_not_its_own(stage):
    site = stage.site(FILES)
    pool = stage.pool(None, env={"SCL_SITE": site.name}, cwd=site.parent)
    assert reload(pool.process.pid, env={"SCL_WORKERS": "many"}).returncode == 0
    pool.wait_for_log("settings reloaded")
    (site / "scl.toml").write_text("workers = 0")
    assert "'workers' has a wrong value" in reload(pool.process.pid).stderr


@pytest.mark.skipif(not IS_ROOT, reason="the pool needs another user")
def test_a_reload_by_root_reads_as_the_pools_user(stage):
    site = stage.site(FILES)
    pool = stage.pool(site, "--user", "nobody")
    (site / "scl.toml").chmod(0o600)
    failed = reload(pool.process.pid)
    assert failed.returncode == 1 and "cannot read the settings: permission denied" in failed.stderr


def test_a_reload_signals_nothing_but_a_pool():
    with subprocess.Popen(["cat"], stdin=subprocess.PIPE) as other:
        assert "is not scl-fcgi" in reload(other.pid).stderr
    assert other.returncode == 0
    assert "no such process" in reload(other.pid).stderr
    assert [reload(word).returncode for word in ("0", "all", 2**32 + os.getpid())] == [2, 2, 2]


def test_it_tells_systemd_of_a_good_start_only(stage):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(address := str(stage.path("notify")))
        manager.setblocking(False)
        with pytest.raises(RuntimeError, match="unknown setting"):
            stage.pool(stage.site(FILES, "workres = 2"), env={"NOTIFY_SOCKET": address})
        with pytest.raises(BlockingIOError):
            manager.recv(100)
        stage.pool(stage.site(FILES), env={"NOTIFY_SOCKET": address})
        assert manager.recv(100) == b"READY=1"


@pytest.mark.parametrize(
    "setting, line",
    [
        ('listen = "127.0.0.1:9000"', "ListenStream=127.0.0.1:9000"),
        ('listen = "unix:/run/other.sock"', "ListenStream=/run/other.sock"),
        ('socket_group = "haproxy"', "SocketGroup=haproxy"),
        ('socket_mode = "0666"', "SocketMode=0666"),
    ],
)
def test_a_setting_that_the_socket_unit_overrules_gets_a_warning(stage, setting, line):
    service = Service(stage, stage.site(FILES, setting), BIN / "scl-fcgi")
    assert line in service.pool.wait_for_log(f"warning the setting '{setting.split()[0]}' is ignored")


def test_the_socket_units_own_address_gets_none(stage):
    site = stage.site(FILES)
    service = Service(stage, site, BIN / "scl-fcgi")
    service.pool.stop()
    (site / "scl.toml").write_text(f'listen = "unix:{service.addresses[0]}"')
    service.start()
    assert "ignored" not in service.pool.log


def test_a_variable_that_overrules_the_socket_unit_gets_a_warning(stage):
    service = Service(stage, stage.site(FILES), BIN / "scl-fcgi", env={"SCL_LISTEN": f"127.0.0.1:{free_port()}"})
    service.pool.wait_for_log("warning requests to the socket from systemd get no answer")


def test_upgrades_in_quick_succession_log_no_error(stage):
    """Each tells the old worker processes to end once more, so here one is told that until it is gone."""
    pool = stage.pool(stage.site(FILES))
    for _ in range(6):
        old = workers_of(pool)[-1]
        handle = os.pidfd_open(old)
        stage.callback(os.close, handle)
        pool.process.send_signal(signal.SIGUSR2)
        pool.process.send_signal(signal.SIGUSR2)
        deadline = time.monotonic() + 30
        with pytest.raises(ProcessLookupError):
            while time.monotonic() < deadline:
                signal.pidfd_send_signal(handle, signal.SIGUSR1)
                time.sleep(0.00001)
        eventually(lambda: ask(pool, "/") == (200, "3") and len(workers_of(pool)) == 1)
    assert pool.stop() == 0 and " error " not in pool.log
