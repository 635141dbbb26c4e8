"""Runs each script under tests/scripts/, which holds its own expectations in comments:

    expect: TEXT                 the next line of output
    expect error: TEXT           an error on this line, found before anything runs, and by `scl check`
    expect runtime error: TEXT   the run ends with this error on this line
    flags: --compat              options for `scl run`

A comment on a line of its own speaks of the next line of code. A file NAME.out beside the script holds its whole
output instead. A script runs in a copy of its folder; those under files/ are only there to be used.
"""

import re
import shutil
from pathlib import Path

import pytest

from tests.support.processes import scl

FOLDER = Path(__file__).parents[1] / "scripts"
SCRIPTS = sorted(path for path in FOLDER.glob("*/*.*") if path.suffix != ".out")
COMMENT = re.compile(r"(//|/\*|#|<!--) (expect|expect error|expect runtime error|flags): ?(.*?)( \*/| -->)?$")


def expectations(script):
    """Each as its kind, its line and its text."""
    found, waiting = [], []
    for number, line in enumerate(script.read_text().splitlines(), 1):
        if match := COMMENT.search(line):
            waiting.append((match[2], match[3]))
        if not match or line[: match.start()].strip():
            found += [(kind, number, text) for kind, text in waiting]
            waiting = []
    return found + [(kind, 0, text) for kind, text in waiting]


@pytest.mark.parametrize("script", SCRIPTS, ids=lambda path: str(path.relative_to(FOLDER)))
def test_script(script, tmp_path):
    expected = expectations(script)
    golden = script.with_suffix(".out")
    output = (
        golden.read_text()
        if golden.exists()
        else "".join(f"{text}\n" for kind, _, text in expected if kind == "expect")
    )
    errors = [(line, text) for kind, line, text in expected if kind.endswith("error")]
    assert output or errors, "the script expects nothing"

    shutil.copy(script, tmp_path)
    if (script.parent / "files").exists():
        shutil.copytree(script.parent / "files", tmp_path / "files")
    run = scl("run", *(text for kind, _, text in expected if kind == "flags"), script.name, cwd=tmp_path)
    reports = re.findall(r"^\S+?:(\d+):\d+: (?!warning)(.*\n(?:  .*\n)*)", run.stderr, re.M)
    assert [int(line) for line, _ in reports] == [line for line, _ in errors], run.stderr
    for (_, report), (_, text) in zip(reports, errors):
        message, _excerpt, *rest = report.splitlines()
        assert text in "\n".join([message, *rest]), run.stderr
    assert run.stdout == output
    assert run.returncode == bool(errors), run.stderr
    if any(kind == "expect error" for kind, _, _ in expected):
        check = scl("check", script.name, cwd=tmp_path)
        found = re.findall(r"^\S+?:(\d+):\d+: error: (.*)", check.stderr, re.M)
        assert {(line, report.splitlines()[0]) for line, report in reports} <= set(found), check.stderr
        assert check.returncode == 1
