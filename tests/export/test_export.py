"""scl export."""

import os
import pty
import re
import subprocess
from urllib.parse import quote

import pytest

from tests.support.processes import BIN, scl
from tests.support.servers import write_files

POSTS = 'if path_info() == "/gone" { fail("no such post", 404); } print("<h1>" . path_info() . "</h1>");'


def links(*targets):
    return "".join(f"<a href='{target}'>a</a>" for target in targets)


def files_in(out):
    paths = (path for path in out.rglob("*") if path.is_file() and path.name != ".scl-export")
    return {str(path.relative_to(out)): path.read_bytes() for path in paths}


@pytest.fixture
def export(stage):
    """Adds files to one site and exports it, to one folder."""

    def run(files, *flags, status=0):
        write_files(run.site, files)
        done = scl("export", run.site, run.out, *flags)
        assert done.returncode == status, done.stderr
        return done

    run.site, run.out = stage.site({}), stage.path("out")
    return run


def test_the_examples_exported_pages_equal_the_served_ones(stage):
    site, out = stage.example(), stage.path("out")
    client, _ = stage.dev_server(site)
    done = scl("export", site, out, "--url", f"http://127.0.0.1:{client.port}")
    assert done.returncode == 0, done.stderr
    exported = files_in(out)
    assert {"index.html", "404.html", "blog/index.html", "style.css"} <= exported.keys()
    assert any(re.fullmatch(r"blog/.+/index\.html", name) for name in exported)
    compared = 0
    for name, content in exported.items():
        url = "/" + quote(re.sub(r"(^|/)index\.html$", "", name))
        replies = [client.get(target) for target in (url, url.rstrip("/") + "/", url)]
        # A page that shows the time or a token differs even from itself, and a redirect has no page to compare.
        if replies[0].body == replies[2].body and b'http-equiv="refresh"' not in content:
            assert content in (replies[0].body, replies[1].body), name
            compared += 1
    assert compared > 0.8 * len(exported)


def test_links_are_followed_from_the_three_starts(export):
    export(
        {
            "public/index.scl": f"""print("{links("/blog/one", "blog/caf%C3%A9#top", "/docs", "/old")}
                {links("/feed/", "mailto:a")}
                {links("https://other.example/none", "https://shop.example/blog/absolute", "/blog/a&amp;b.html")}
                <img srcset='/blog/small 1x, /blog/large, /blog/huge 3x' style='top: url(&quot;/blog/styled&quot;)'>
                <form action='/none'></form><!-- <a href='/none'> --><link rel=stylesheet href=/a.css?v=2>
                <!--#include virtual='/part?n=1'-->");""",
            "public/blog.scl": POSTS,
            "public/part.scl": """print("<a href='/blog/part" . param("n") . "'>");""",
            "public/old.scl": 'redirect("/blog/new");',
            "public/feed.scl": """set_header("Content-Type", "application/rss+xml");
                print("<rss><link>https://shop.example/blog/fed</link></rss>");""",
            "public/sitemap.xml.scl": """set_header("Content-Type", "text/xml");
                print("<urlset><url><loc>https://shop.example/blog/mapped</loc></url></urlset>");""",
            "public/404.scl": f"""print("{links("/blog/lost")}");""",
            "public/docs/index.shtml": "<base href='/blog/'><a href=based><!--#include virtual='/a.txt'-->",
            "public/a.css": "a { top: url('blog/css') }",
            "public/a.txt": "text",
            "public/unlinked/empty.bin": "",
            "public/unlinked.scl": 'print("no");',
        }
    )
    found = files_in(export.out)
    posts = "one café absolute small large huge styled part1 new fed mapped lost based css".split()
    others = (
        "index.html 404.html sitemap.xml feed/index.xml old/index.html docs/index.html docs/index.shtml a.css a.txt"
    )
    expected = [f"blog/{post}/index.html" for post in posts] + others.split() + ["blog/a&b.html", "unlinked/empty.bin"]
    assert sorted(found) == sorted(expected)
    assert found["blog/café/index.html"].decode() == "<h1>/café</h1>"
    assert found["docs/index.html"].endswith(b"based>text")
    assert b'content="0; url=/blog/new"' in found["old/index.html"]


def test_nothing_private_is_copied(stage):
    names = "a.scl lib/b.sb c.cgi d.php e.db f.html~ .env .git/config data/book.txt data/.secret sub/scl.toml".split()
    site = write_files(stage.path("bare"), {"index.html": links("/data/book.txt"), **{name: "x" for name in names}})
    (site / "link.txt").symlink_to("data/book.txt")
    done = scl("export", site, out := stage.path("out"))
    assert list(files_in(out)) == ["index.html"]
    assert done.returncode == 1 and "broken link to /data/book.txt" in done.stderr


def test_a_bare_folder_may_hold_its_own_export(stage):
    site = write_files(stage.path("bare"), {"index.html": "", "css/a.css": ""})
    assert [scl("export", ".", out, cwd=site).returncode for out in ("out", "out", "css")] == [0, 0, 1]
    assert sorted(files_in(site / "out")) == ["css/a.css", "index.html"]


def test_a_link_cannot_choose_a_harmful_name(export):
    targets = "/api/a.html", "/api/a.php.b", "/api/a.svg", "/api/.htaccess", "/api/%2e%2e/%2e%2e/api/up", "/api/a.json"
    api = 'set_header("Content-Type", "application/json"); print("[]");'
    done = export({"public/index.html": links(*targets), "public/api.scl": api})
    assert sorted(files_in(export.out)) == ["api/a.json", "api/up", "index.html"]
    assert done.stderr.count("not exported") == 4


def test_broken_links_are_reported_with_their_pages(export):
    done = export(
        {
            "public/index.html": links("/none", "/b.shtml", "/blog/gone", "/loop"),
            "public/b.shtml": links("/none") + "<img src=none.png><!--#include virtual='/part'-->",
            "public/blog.scl": POSTS,
            "public/loop.scl": 'redirect("/loop");',
        },
        status=1,
    )
    assert set(re.findall(r"^(\S+): (?:error: )?broken (?:link to|include of) (\S+)", done.stderr, re.M)) >= {
        ("/", "/none"),
        ("/", "/blog/gone"),
        ("/", "/loop"),
        ("/b.shtml", "/none"),
        ("/b.shtml", "/none.png"),
        ("/b.shtml", "/part"),
    }
    assert sorted(files_in(export.out)) == ["b.shtml", "index.html"]


@pytest.mark.parametrize("broken", ["a.scl", "part.scl", "404.scl"])
def test_a_failing_page_removes_nothing(export, broken):
    page = f"""print("{links("/blog/one")}<!--#include virtual='/part'-->");"""
    files = {"index.html": links("/a"), "a.scl": page, "part.scl": "", "404.scl": 'print("lost");', "blog.scl": POSTS}
    export({f"public/{name}": text for name, text in files.items()})
    before = files_in(export.out)
    assert f"public/{broken}:1:" in export({f"public/{broken}": "print(1 / 0);"}, status=1).stderr
    assert files_in(export.out) == before


def test_queries_relative_links_and_the_host_are_warned_of(export):
    files = {
        "public/index.scl": f"""print("{links("/item?id=1", "/blog/one")}");
            print("<a href='http://" . raw(header("host")) . "/'>");""",
        "public/item.scl": 'if !param("id") { status(404); }',
        "public/blog.scl": f"""print("{links("two", "#top")}");""",
    }
    said = export(files).stderr
    assert "/: warning: the link '/item?id=1' has a query" in said
    assert "/blog/one: warning: the relative link 'two'" in said and "#top" not in said
    assert "--url" in said and "--url" not in export({}, "--url", "https://shop.example").stderr
    assert b"//shop.example/" in files_in(export.out)["index.html"]


def test_it_stops_at_the_stated_number_of_pages(export):
    day = """$n = substring(path_info(), 1) + 1; if $n < 5 print("<a href='/day/" . $n . "'>");"""
    export({"public/index.html": links("/day/0"), "public/day.scl": day}, "--max-pages", "5")
    assert "stopped at 4 pages" in export({}, "--max-pages", "4", status=1).stderr
    assert len(files_in(export.out)) == 6


def test_only_its_own_stale_files_are_removed(export):
    write_files(export.out, {"CNAME": "theirs", "same.txt": "same"})
    start = {"public/index.html": links("/blog/a", "/blog/b", "/blog/c"), "public/blog.scl": POSTS}
    export({**start, "public/same.txt": "same", "public/api": "a file"})
    kept = (export.out / "blog/a/index.html").stat()
    (export.out / "blog/c/index.html").write_text("edited")
    for name in ("same.txt", "api"):
        (export.site / "public" / name).unlink()
    done = export({"public/index.html": links("/blog/a"), "public/api/a.txt": "now a folder"})
    assert "Wrote 2 files, 1 unchanged, 2 removed" in done.stdout
    expected = "CNAME api/a.txt blog/a/index.html blog/c/index.html index.html same.txt"
    assert sorted(files_in(export.out)) == expected.split()
    assert not (export.out / "blog/b").exists()
    now = (export.out / "blog/a/index.html").stat()
    assert (now.st_ino, now.st_mtime_ns) == (kept.st_ino, kept.st_mtime_ns)


def test_a_link_in_the_output_folder_leads_nothing_out_of_it(export, stage):
    export({"public/index.html": "", "public/a/b.txt": "b"})
    (export.out / "a").rename(elsewhere := stage.path("elsewhere"))
    (export.out / "a").symlink_to(elsewhere)
    (export.site / "public/a/b.txt").unlink()
    assert "symbolic link" in export({"public/a/c.txt": "c"}, status=1).stderr
    assert files_in(elsewhere) == {"b.txt": b"b"}


@pytest.mark.parametrize(
    "words, status, message",
    [
        ("", 2, "output folder is missing"),
        (".", 1, "would write over it"),
        ("public/out", 1, "own pages or data"),
        ("data/out", 1, "own pages or data"),
        ("scl.toml", 1, "cannot make this folder"),
        ("out", 1, "no home page"),
        ("out --url shop.example", 2, "not the address of a site"),
        ("out --max-pages 0", 2, "not a number of pages"),
    ],
)
def test_wrong_commands(stage, words, status, message):
    done = scl("export", ".", *words.split(), cwd=stage.site({}))
    assert done.returncode == status and message in done.stderr


def test_a_terminal_sees_progress(stage):
    site = stage.site({"public/index.scl": 'system("sleep 0.4");'}, "shell = true")
    ours, theirs = pty.openpty()
    subprocess.run([BIN / "scl", "export", site, stage.path("out")], stderr=theirs, stdout=theirs, check=True)
    assert b"Exporting: " in os.read(ours, 4096)
    for end in (ours, theirs):
        os.close(end)
