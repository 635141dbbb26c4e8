"""Runs one expression on a text, for the tests of the readers."""

import json
import subprocess
from pathlib import Path
from typing import Any

from tests.support.processes import scl
from tests.support.servers import write_files


def run_on(folder: Path, expression: str, text: str | bytes, *flags: str) -> "subprocess.CompletedProcess[str]":
    """Prints the expression as JSON. In it, `$text` is the text as the author's own and `$v` as outside text."""
    script = f'''$text = read_bytes("input"); $v = from_json("""""") . $text; $v = substring($v, 0);
                 print(to_json({expression}));'''
    return scl("run", *flags, "a.scl", cwd=write_files(folder, {"a.scl": script, "input": text}))


def evaluate(folder: Path, expression: str, text: str | bytes, *flags: str) -> Any:
    """The value of an expression that gives no error and no warning."""
    run = run_on(folder, expression, text, *flags)
    assert (run.returncode, run.stderr) == (0, ""), run.stderr
    return json.loads(run.stdout)
