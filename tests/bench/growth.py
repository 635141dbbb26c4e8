"""Ten times the work should take ten times as long."""

import shutil
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from tests.bench.batch import INPUTS, timed, write_posts
from tests.bench.report import figure, table
from tests.support.http import Client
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
    one = 'link($n, $label, arg(1) . "/nav.html");'
    write_files(folder, {"build.scl": f'$label = from_json("""<a>"""); foreach $n in range(1, {size}) {one}'})


def pages(folder: Path, size: int) -> None:
    shutil.copytree(INPUTS / "static", folder)
    write_posts(folder, size)


def characters(folder: Path, size: int) -> None:
    loop = """$s = read("t.txt"); $i = 0; $n = 0;
              while $i < length($s) { if substring($s, $i, $i + 1) == "é" $n = $n + 1; $i = $i + 1; }"""
    write_files(folder, {"t.txt": "Café noir. " * (size // 11), "build.scl": loop})


def finds(folder: Path, size: int) -> None:
    loop = '$s = read("t.txt"); $at = find($s, ","); while $at >= 0 $at = find($s, ",", $at + 1);'
    write_files(folder, {"t.txt": "tea,jam,Zoë," * (size // 3), "build.scl": loop})


def links_in_turn(folder: Path, size: int) -> None:
    both = 'link($n, $label, arg(1) . "/a.html"); link($n, $label, arg(1) . "/b.html");'
    loop = f"foreach $n in range(1, {size // 2}) {{ {both} }}"
    write_files(folder, {"build.scl": f'$label = from_json("""<a>"""); {loop}'})


def runs_with_a_full_cache(folder: Path, size: int) -> None:
    """A file of 100 KB is read for each RUN, so the cache is full from the 320th on."""
    loop = 'bind s { X : "part.scl" : RUN; } foreach $name in files("big/*") { read($name); makepage("X", s); }'
    part = "".join(f"function #f{n}($a) return $a + {n};" for n in range(500))
    write_files(folder, {"build.scl": loop, "part.scl": part, **{f"big/{n}": "x" * 100_000 for n in range(size)}})


def replacement(folder: Path, size: int) -> None:
    write_files(folder, {"t.txt": "a" * size, "build.scl": '$s = read("t.txt"); $s = regex_replace($s, "a+", $s);'})


CASES: dict[str, tuple[Callable[[Path, int], None], int]] = {
    "Template lines": (template_size, 50_000),
    "Bindings": (bindings, 5_000),
    "Rows": (rows, 20_000),
    "Appended links": (links, 5_000),
    "Links, in turn to two files": (links_in_turn, 5_000),
    "Characters, by length and substring": (characters, 100_000),
    "Finds in one text": (finds, 100_000),
    "Bytes of a match and its replacement": (replacement, 1_000_000),
    "Files read, with a RUN after each": (runs_with_a_full_cache, 500),
    "Pages": (pages, 1_000),
}


def appends_by_visitors(stage: Stage, size: int) -> float:
    """Each request adds an entry of 1 KB to one HTML file."""
    entry = f'append("<p class=entry>" . param("x") . "</p>{"<br>" * 250}", "../data/book.html");'
    client, _ = stage.serve(stage.site({"public/index.scl": entry}), "nginx")
    return all_at_once(client, ["/?x=%3C"] * size)


def index_of_posts(stage: Stage, size: int) -> float:
    """Twenty requests, each of which reads every post. Posts have 20 KB, so 2,000 are more than the cache holds."""
    index = 'foreach $post in files("../posts/*") print(substring(read($post), 0, 20));'
    posts = {f"posts/{n}.md": "x" * 20_000 for n in range(size)}
    client, _ = stage.serve(stage.site({**posts, "public/index.scl": index}), "nginx", "--workers", "1")
    all_at_once(client, ["/"] * 8)
    return all_at_once(client, ["/"] * 20)


def pages_with_a_library(stage: Stage, size: int) -> float:
    """Each page includes 90 KB of functions, and is asked for twice. The cache has 8 MB."""
    library = "".join(f'function #f{n}($a) {{ if $a > {n} return $a . "-{n}"; return [$a]; }}\n' for n in range(1400))
    files = {f"public/p{n}.scl": f'include("../library.scl"); print(#f{n}(0));' for n in range(size)}
    client, _ = stage.serve(stage.site({**files, "library.scl": library}, "cache_mb = 8"), "nginx")
    return all_at_once(client, [f"/p{n}" for n in range(size)] * 2)


def all_at_once(client: Client, targets: list[str]) -> float:
    """The milliseconds that four visitors take to ask for all of these."""
    start = time.perf_counter()
    with ThreadPoolExecutor(4) as visitors:
        if any(reply.status != 200 for reply in visitors.map(client.get, targets)):
            raise RuntimeError(f"{targets[0]} failed")
    return 1000 * (time.perf_counter() - start)


SERVED_CASES: dict[str, tuple[Callable[[Stage, int], float], int]] = {
    "Requests that append to one HTML file": (appends_by_visitors, 500),
    "Posts that an index reads": (index_of_posts, 200),
    "Pages that include one library": (pages_with_a_library, 60),
}


def row(name: str, size: int, times: list[float]) -> list[str]:
    return [name, f"{size:,}", *map(figure, times), f"{times[1] / times[0]:.1f}"]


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
                shutil.rmtree(folder)
            lines.append(row(name, size, times))
    for name, (serve, size) in SERVED_CASES.items():
        with Stage() as stage:
            lines.append(row(name, size, [serve(stage, size), serve(stage, size * 10)]))
    print(table("What grows | n | Time for n, ms | Time for 10 n, ms | Ratio", lines))
