"""A writer that is killed leaves no draft for good."""

import fcntl
import os
import subprocess
import time
from pathlib import Path

from tests.support.processes import BIN, eventually, scl

CHURN = """$a = "a"; foreach $i in range(1, 22) $a = $a . $a; $b = $a . "b";
while 1 { write($a, "out/page.txt"); write($b, "out/page.txt"); }"""


def test_a_kill_during_a_write_leaves_nothing_after_the_next_write(tmp_path):
    (tmp_path / "churn.scl").write_text(CHURN)
    (tmp_path / "once.scl").write_text('write("new", "out/page.txt");')
    page = tmp_path / "out/page.txt"
    for delay in (0, 0.002, 0.005, 0.011):
        with subprocess.Popen([BIN / "scl", "churn.scl"], cwd=tmp_path) as writer:
            eventually(lambda: page.exists() and page.stat().st_size > 3)
            time.sleep(delay)
            writer.kill()
        assert scl("once.scl", cwd=tmp_path).returncode == 0
        assert os.listdir(page.parent) == ["page.txt"]


def test_only_the_drafts_of_dead_writers_are_cleared(stage):
    site = stage.site({"public/index.scl": 'write("new", "../data/page.txt");'})
    nobody = int(Path("/proc/sys/kernel/pid_max").read_text())
    dead, reused = f".scl-{nobody:x}-1.tmp", f".scl-{os.getpid():x}-2.tmp"
    locked, fresh, other = f".scl-{nobody:x}-3.tmp", f".scl-{os.getpid():x}-4.tmp", ".scl-notes.tmp"
    for name in (dead, reused, locked, fresh, other):
        (site / "data" / name).write_text("half")
    for name in (reused, locked, other):
        os.utime(site / "data" / name, (0, 0))
    with (site / "data" / locked).open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        assert stage.serve(site, "nginx")[0].get("/").status == 200
    assert set(os.listdir(site / "data")) == {locked, fresh, other, "page.txt"}
