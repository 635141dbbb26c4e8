"""Warnings about SCL that runs, but probably not as its author means."""

import re

from tests.support.processes import scl
from tests.support.servers import write_files


def warnings_in(text):
    """Each as its file and line, and its whole text."""
    return re.findall(r"^(\S+:\d+):\d+: warning: (.*\n(?:  .*\n)*)", text, re.M)


def test_a_warning_fails_a_check_only_if_it_is_denied(tmp_path):
    write_files(tmp_path, {"a.scl": "echo(100 * 1.2);", "b.scl": "strict; echo(100 * 1.2);"})
    check = scl("check", cwd=tmp_path)
    assert check.returncode == 0 and check.stderr.startswith("a.scl:1:12: warning: ") and "  hint: " in check.stderr
    denied = scl("check", "--deny-warnings", cwd=tmp_path)
    assert (denied.returncode, denied.stderr) == (1, check.stderr)
    assert scl("check", "--deny-warnings", "b.scl", cwd=tmp_path).returncode == 0


def test_a_place_is_named_once_however_often_it_runs(tmp_path):
    write_files(tmp_path, {"a.scl": 'foreach $n in "1 2 3" include("b.scl");', "b.scl": "print(1.5);"})
    run = scl("run", "a.scl", cwd=tmp_path)
    assert (run.returncode, run.stdout) == (0, "151515")
    assert [place for place, _ in warnings_in(run.stderr)] == ["b.scl:1"]
