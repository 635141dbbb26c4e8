"""Whole programs, timed from start to exit."""

import shutil
import subprocess
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from statistics import median
from typing import Any

from tests.bench.inputs import QUERY, make_site
from tests.bench.report import Comparison, figure
from tests.support.processes import BIN, REPOSITORY, Words
from tests.support.servers import Stage, write_files

INPUTS = REPOSITORY / "tests/bench"


def timed(command: Words, **options: Any) -> tuple[float, bytes]:
    start = time.perf_counter()
    output = subprocess.run(command, check=True, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, **options).stdout
    return time.perf_counter() - start, output


def alternate(runs: Mapping[str, Callable[[], tuple[float, object]]], rounds: int) -> dict[str, float]:
    """The median seconds of each, after checking that all give the same result."""
    results = [run()[1] for run in runs.values()]
    if any(result != results[0] for result in results) or not results[0]:
        raise RuntimeError(f"{' and '.join(runs)} differ: {[repr(result)[:600] for result in results]}")
    turns = [{name: run()[0] for name, run in runs.items()} for _ in range(rounds)]
    return {name: median(turn[name] for turn in turns) for name in runs}


def classic_cgi(rounds: int) -> Comparison:
    with Stage() as stage:
        public = make_site(stage) / "public"

        def run(command: Words, page: str) -> tuple[float, object]:
            env = {
                "GATEWAY_INTERFACE": "CGI/1.1",
                "REQUEST_METHOD": "GET",
                "REDIRECT_STATUS": "200",
                "QUERY_STRING": QUERY[1:],
            }
            env |= {"DOCUMENT_ROOT": str(public), "SCRIPT_NAME": f"/{page}", "SCRIPT_FILENAME": str(public / page)}
            seconds, output = timed(command, env=env)
            return seconds, output.partition(b"\r\n\r\n")[2]

        seconds = alternate(
            {
                "SCL": lambda: run([BIN / "scl-cgi"], "page.scl"),
                "as installed": lambda: run(["/usr/bin/php-cgi"], "page.php"),
                "with no php.ini": lambda: run(["/usr/bin/php-cgi", "-n"], "page.php"),
            },
            rounds * 40,
        )
        empty = median(timed(["/bin/true"])[0] for _ in range(rounds * 40))
    times = ", ".join(f"{name} {figure(cost * 1000)} ms" for name, cost in seconds.items() if name != "SCL")
    print(f"php-cgi: {times}. /bin/true, started the same way: {figure(empty * 1000)} ms.\n")
    ours = seconds.pop("SCL")
    return Comparison("5 KB page as CGI", "ms", ours * 1000, "php-cgi", min(seconds.values()) * 1000, 6)


def write_posts(folder: Path, count: int) -> None:
    text = "The *tide* turns at the **second** marker, and [the path](/path) is dry for three hours. " * 4
    body = "".join(f"## Part {n}\n\n{text.strip()}\n\n- boots\n- a `torch`\n\n" for n in range(4))
    write_files(folder, {f"content/p{n:05}.md": f"---\ntitle: Post {n:05}\n---\n{body}" for n in range(count)})


def static_build(rounds: int) -> Comparison:
    with Stage() as stage:
        project = Path(shutil.copytree(INPUTS / "static", stage.path("static")))
        write_posts(project, 5000)

        def run(command: Callable[[Path], Words]) -> tuple[float, object]:
            out = stage.path("out")  # a new folder each time, so every file is written
            seconds, _ = timed(command(out), cwd=project)
            return seconds, {path.name: path.read_bytes() for path in out.iterdir()}

        seconds = alternate(
            {
                "SCL": lambda: run(lambda out: [BIN / "scl", "build.scl", out]),
                "Hugo": lambda: run(lambda out: ["hugo", "--quiet", "-d", out]),
            },
            rounds,
        )
    return Comparison("Build of 5,000 pages", "s", seconds["SCL"], "Hugo", seconds["Hugo"], 4)


def text_pass(rounds: int) -> Comparison:
    with Stage() as stage:
        statuses = ["200"] * 17 + ["304", "404", "500"]
        block = "".join(
            f'192.0.2.{n % 250} - - [03/Mar/2025:06:02:11 +0000] "GET /blog/post-{n} HTTP/1.1" {statuses[n % 20]} '
            f"{n * 7 % 9000}\n"
            for n in range(12000)
        )
        (stage.folder / "access.log").write_text(block * (100_000_000 // len(block) + 1))
        stepl: Words = [BIN / "scl", "--memory-mb", "1", INPUTS / "failures.stepl"]
        gawk: Words = ["gawk", "-b", "-f", INPUTS / "failures.awk", "access.log"]
        seconds = alternate(
            {"SCL": lambda: timed(stepl, cwd=stage.folder), "gawk": lambda: timed(gawk, cwd=stage.folder)}, rounds
        )
    return Comparison("STePL over a 100 MB log", "s", seconds["SCL"], "gawk", seconds["gawk"], 1)


PARTS = {"cgi": classic_cgi, "build": static_build, "stepl": text_pass}
