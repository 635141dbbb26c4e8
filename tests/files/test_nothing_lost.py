"""Writes beside other writers, readers, crashes and a full disk."""

import os
import resource
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.processes import children_of, eventually
from tests.support.servers import IS_ROOT

pytestmark = pytest.mark.threads

FILES = {
    "public/add.scl": '$n = param("n"); $pad = join(range(1, 2000));'
    'link("/" . $n, $pad, "../data/links.html"); append($n . $pad . "\n", "../data/lines.log");'
    'if $n % 10 == 0 format_index("../data/links.html", "");',
    "public/churn.scl": '$a = "a"; $b = "b"; foreach $i in range(1, 18) { $a = $a . $a; $b = $b . $b; }'
    'while 1 { write($a, "../data/page.html"); write($b, "../data/page.html"); }',
    "public/fill.scl": '$s = "x"; foreach $i in range(1, 20) $s = $s . $s;'
    'if param("how") == "write" write($s, "../data/old.txt"); else append($s, "../data/old.txt");',
}


def test_threads_and_cgi_processes_lose_and_mix_no_line(stage):
    site = stage.site(FILES)
    for name in ("links.html", "lines.log"):
        (site / "data" / name).touch()
        (site / "data" / name).chmod(0o666)
    clients = [stage.serve(site, gateway)[0] for gateway in ("nginx", "apache-cgi")]
    with ThreadPoolExecutor(12) as threads:
        assert set(threads.map(lambda n: clients[n % 3 == 0].get(f"/add?n={n}").status, range(180))) == {200}
    pad = "".join(map(str, range(1, 2001)))
    assert sorted((site / "data/lines.log").read_text().splitlines()) == sorted(f"{n}{pad}" for n in range(180))
    assert sorted((site / "data/links.html").read_text().splitlines()) == sorted(
        f'<a href="/{n}">{pad}</a>' for n in range(180)
    )


def test_neither_a_reader_nor_a_kill_meets_half_a_page(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx")
    page = site / "data/page.html"
    whole = {b"a" * (1 << 18), b"b" * (1 << 18)}
    for delay in (0, 0.003, 0.011):
        with ThreadPoolExecutor() as threads:
            churning = threads.submit(client.post, "/churn", {})
            eventually(page.exists)
            seen = set()
            while seen != whole:
                seen.add(page.read_bytes())
                assert seen <= whole and not churning.done()
            time.sleep(delay)
            os.kill(children_of(pool.process.pid)[0], signal.SIGKILL)
            assert churning.result().status == 502
        assert page.read_bytes() in whole
        page.unlink()


def check_a_full_disk(stage, site, reason, **options):
    (site / "data/old.txt").write_text("old")
    pool = stage.pool(site, **options)
    client = stage.nginx(site, pool)
    for how in ("write", "append"):
        assert client.get(f"/fill?how={how}").status == 500
        assert (site / "data/old.txt").read_text() == "old"
    assert os.listdir(site / "data") == ["old.txt"]
    pool.wait_for_log(f"cannot write '../data/old.txt': {reason}")


def test_a_write_that_stops_half_way_leaves_the_old_file(stage):
    check_a_full_disk(
        stage,
        stage.site(FILES),
        "file too large",
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (65536, 65536)),
    )


def test_a_full_disk_leaves_the_old_file(stage):
    site = stage.site(FILES)
    if not IS_ROOT or subprocess.run(["mount", "-t", "tmpfs", "-o", "size=64k", "tmpfs", site / "data"]).returncode:
        pytest.skip("a small file system cannot be mounted here")
    stage.callback(subprocess.run, ["umount", site / "data"], check=True)
    check_a_full_disk(stage, site, "no space left on device")
