"""What a worker remembers, and what it forgets. Work is counted here, and timed only in the benchmark."""

import re
import subprocess
import time
from pathlib import Path

import pytest

from tests.support.processes import BIN, SANITIZED, children_of, scl
from tests.support.servers import write_files

POSTS = {f"posts/{n:03}.md": f"{n}".ljust(20_000) for n in range(150)}
BLOG = {
    **POSTS,
    "home.html": "<h1>{{title}}</h1>",
    "public/home.scl": 'print(makepage("../home.html", ["title": "Home"]));',
    "public/post.scl": 'print(strip(read("../posts/" . param("n") . ".md")));',
    "public/index.scl": '$n = 0; foreach $post in files("../posts/*") $n = $n + length(read($post)); print($n);',
}


def serve(stage, files, settings=""):
    site = stage.site(files, f'metrics_path = "/metrics.scl"\n{settings}')
    time.sleep(0.1)  # a file that has only just changed is not trusted to stay as it is
    client, pool = stage.serve(site, "nginx", "--workers", "1")
    return site, client, Path(f"/proc/{children_of(pool.process.pid)[0]}")


def misses_of(client, target):
    def total():
        return int(re.search(r"^scl_cache_misses_total (\d+)", client.get("/metrics.scl").text, re.M)[1])

    before = total()
    assert client.get(target).status == 200
    return total() - before


def number_in(path, name):
    return int(re.search(rf"{name}:\s+(\d+)", path.read_text())[1])


def test_a_scan_of_more_than_the_cache_holds_does_not_empty_it(stage):
    _, client, _ = serve(stage, BLOG, "cache_mb = 2")
    home, index = [], []
    for _ in range(8):
        home.append(misses_of(client, "/home"))
        index.append(misses_of(client, "/"))
    assert client.get("/").text == "3000000"
    assert sorted(home)[5] == 0, home  # each of the pool's two threads has a cache to warm
    assert sorted(index)[5] < 65, index  # two thirds of the posts fit


def test_a_full_cache_drops_the_least_recently_used(stage):
    _, client, _ = serve(stage, BLOG, "cache_mb = 1")
    home = []
    for n in range(150):
        assert client.get(f"/post?n={n:03}").text == str(n)
        home.append(misses_of(client, "/home"))
    assert sum(home) <= 8, home
    assert min(misses_of(client, "/post?n=149") for _ in range(3)) == 0
    assert misses_of(client, "/post?n=000") >= 1


@pytest.mark.parametrize("kind", ["linked code", "scripts", "missing names"])
def test_all_that_a_worker_keeps_counts_against_its_cache(stage, kind):
    library = "".join(
        f'function #f{n}($a) {{ if $a > {n} return #g($a . "-{n}"); return [$a]; }}\n' for n in range(1400)
    )
    pages = {
        "linked code": lambda n: f'include("../library.scl"); print(#f{n}(0));',
        "scripts": lambda n: f"{library} print(#f{n}(0));",
        "missing names": lambda n: f'foreach $i in range(1, 2000) exists("{"x" * 200}{n}-" . $i); print([0]);',
    }
    count = 100 if kind == "linked code" else 40
    files = {"library.scl": library, **{f"public/p{n}.scl": pages[kind](n) for n in range(count)}}
    _, client, process = serve(stage, files, "cache_mb = 2")
    assert {client.get(f"/p{n}").text for n in range(count)} == {"[0]"}
    assert SANITIZED or number_in(process / "status", "VmRSS") < 36_000


def test_a_build_that_has_filled_its_cache_reads_a_page_that_it_runs_only_once(tmp_path):
    script = """foreach $name in files("big/*") $n = length(read($name));
                bind s { X : "part.scl" : RUN; }
                foreach $i in range(1, 50) print(makepage("t.html", s));"""
    big = {f"big/{n}": "x" * 1_000_000 for n in range(40)}
    write_files(tmp_path, {**big, "build.scl": script, "part.scl": 'print("p");', "t.html": "<b>X"})
    time.sleep(0.1)
    assert scl("build.scl", cwd=tmp_path).stdout == "<b>p" * 50
    if not SANITIZED:
        command = ["strace", "-e", "trace=openat", BIN / "scl", "build.scl"]
        trace = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
        assert (trace.count('"part.scl"'), trace.count('"t.html"')) == (1, 1)


GUESTBOOK = {"public/sign.scl": 'append(param("x"), "../data/" . param("book") . ".html");'}


def test_appends_in_turn_to_large_files_read_only_what_others_have_added(stage):
    site, client, process = serve(stage, GUESTBOOK)
    books = [site / f"data/{name}.html" for name in "ab"]
    for book in books:
        book.write_text("<p class=a>Hello</p>\n" * 100_000)
    for n in range(40):
        with books[n % 2].open("a") as other_writer:
            other_writer.write('<a href="/?q=' if n % 4 < 2 else '">')
        client.get(f"/sign?book={'ab'[n % 2]}&x=%3C")
    assert [book.read_text()[2_100_000:] for book in books] == ['<a href="/?q=%3C">&lt;' * 10] * 2
    assert number_in(process / "io", "rchar") < 5 * 2_100_000  # once for each file and each of two threads


@pytest.mark.parametrize("how", ["replaced", "rewritten in place", "edited to the same size"])
def test_an_append_notices_that_its_file_has_changed(stage, how):
    site, client, _ = serve(stage, GUESTBOOK)
    book = site / "data/a.html"
    book.write_text("<p class>" + " " * 1000)
    client.get("/sign?book=a&x=1")
    time.sleep(0.05)
    if how == "replaced":
        book.unlink()
    book.write_text("<script> " + " " * 1000 + {"replaced": "1+", "rewritten in place": "2+"}.get(how, "+"))
    client.get("/sign?book=a&x=go()")
    assert book.read_text().endswith('+"go()"')
