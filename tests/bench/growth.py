"""Ten times the work should take ten times as long."""

import shutil
from collections.abc import Callable
from pathlib import Path
from statistics import median

from tests.bench.batch import INPUTS, timed, write_posts
from tests.bench.report import figure, table
from tests.support.processes import BIN
from tests.support.servers import Stage, write_files


def template_size(folder: Path, size: int) -> None:
    script = 'bind s { SLOT : "<x>" : TEXT; } print(makepage("t.html", s));'
    write_files(folder, {"t.html": '<p class="a">Some text, and SLOT.</p>\n' * size, "build.scl": script})


def bindings(folder: Path, size: int) -> None:
    script = "bind s {\n" + "".join(f"Slot{n} : {n} : TEXT;\n" for n in range(size)) + '} print(makepage("t.html", s));'
    write_files(folder, {"t.html": "".join(f"<p>Slot{n}</p>\n" for n in range(size)), "build.scl": script})


def rows(folder: Path, size: int) -> None:
    script = """$s = ""; foreach $row in from_csv(read("t.csv"))
                  $s = $s . "<tr><td title='" . $row["a"] . "'>" . $row["b"];
                write($s, arg(1) . "/t.html");"""
    write_files(folder, {"t.csv": "a,b\n" + "".join(f"{n},<{n}>\n" for n in range(size)), "build.scl": script})


def links(folder: Path, size: int) -> None:
    write_files(
        folder,
        {
            "build.scl": '$label = from_json("""<a>"""); '
            f'foreach $n in range(1, {size}) link($n, $label, arg(1) . "/nav.html");'
        },
    )


def pages(folder: Path, size: int) -> None:
    shutil.copytree(INPUTS / "static", folder)
    write_posts(folder, size)


CASES: dict[str, tuple[Callable[[Path, int], None], int]] = {
    "Template lines": (template_size, 50_000),
    "Bindings": (bindings, 5_000),
    "Rows": (rows, 20_000),
    "Appended links": (links, 5_000),
    "Pages": (pages, 1_000),
}


def tenfold(rounds: int) -> None:
    lines = []
    with Stage() as stage:

        def milliseconds(folder: Path) -> float:
            return 1000 * median(
                timed([BIN / "scl", "build.scl", stage.path("out")], cwd=folder)[0] for _ in range(rounds)
            )

        start_up = milliseconds(write_files(stage.path("empty"), {"build.scl": ""}))
        for name, (make, size) in CASES.items():
            times = []
            for count in (size, size * 10):
                make(folder := stage.path("case"), count)
                times.append(milliseconds(folder) - start_up)
            lines.append([name, f"{size:,}", *map(figure, times), f"{times[1] / times[0]:.1f}"])
    print(table("What grows | n | Time for n, ms | Time for 10 n, ms | Ratio", lines))
