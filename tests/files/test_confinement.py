"""What a served page may touch, and what outside text may do there. Each case is a page behind nginx."""

import itertools
import os
from urllib.parse import quote

import pytest

from tests.support import fastcgi
from tests.support.processes import connect

NUMBERS = itertools.count()


@pytest.fixture(scope="module")
def world(module_stage):
    files = {
        "public/a.txt": "a",
        "public/part.scl": 'print("part");',
        "data/note.dat": "<note>",
        "data/run.scl": "echo(1);",
    }
    files |= {
        "data/post.md": "<i>x</i> [a](javascript:go()) **b**",
        "data/<b>.dat": "",
        "data/.secret": "0123456789abcdef",
    }
    site = module_stage.site(files, "shell = true")
    outside = module_stage.folder / "outside.txt"
    outside.write_text("private")
    (site / "public/link.txt").symlink_to(outside)
    (site / "public/settings.txt").symlink_to("../scl.toml")
    (site / "public/inner.txt").symlink_to(site / "public/a.txt")
    (site / "public/alias.scl").symlink_to("../data/run.scl")
    (site / "data/exit").symlink_to(module_stage.folder)
    (site / "data/dangling").symlink_to(module_stage.folder / "made.txt")
    os.mkfifo(site / "public/pipe")
    pool = module_stage.pool(site, env={"SCL_SECRET": "a secret of the environment"})
    return site, pool, module_stage.nginx(site, pool)


def run(world, script, x=""):
    site, _, client = world
    name = f"case{next(NUMBERS)}.scl"
    (site / "public" / name).write_text('$x = param("x");\n' + script)
    return name, client.get(f"/{name}?x={quote(x)}")


@pytest.mark.parametrize(
    "script, x, message",
    [
        ('read("../../outside.txt");', "", "outside the site"),
        ('read("/etc/passwd");', "", "outside the site"),
        ('read("/no/such/file");', "", "outside the site"),
        ('read("link.txt");', "", "outside the site"),
        ('read_bytes("../data/exit/outside.txt");', "", "outside the site"),
        ('bind s { X : "link.txt"; } makepage("<X>", s);', "", "outside the site"),
        ('makepage("link.txt", [:]);', "", "outside the site"),
        ('read("pipe");', "", "not a regular file"),
        ('read("../scl.toml");', "", "closed to pages"),
        ('read("settings.txt");', "", "closed to pages"),
        ('read("../data/.secret");', "", "closed to pages"),
        ('write("", "../data/.secret");', "", "closed to pages"),
        ('write("", "../data/" . $x);', "site.db", "closed to pages"),
        ('write("", "new.txt");', "", "not in a writable folder"),
        ('append("", "../data/../public/a.txt");', "", "not in a writable folder"),
        ('write("", "../data/exit/made.txt");', "", "not in a writable folder"),
        ('write("", "../data/none/../exit/made.txt");', "", "not in a writable folder"),
        ('append("", "../data/dangling");', "", "no such file"),
        ('include("../data/run.scl");', "", "in a writable folder"),
        ('include("alias.scl");', "", "in a writable folder"),
        ('bind s { X : "../data/run.scl" : RUN; } makepage("<X>", s);', "", "in a writable folder"),
        ("""execute("attach '../x.db' as x");""", "", "not authorized"),
        ("""execute("vacuum into '../x.db'");""", "", "authorization denied"),
        ("read($x);", "../a.txt", "may not hold /"),
        ("read($x);", "a\\b", "may not hold /"),
        ("read($x);", ".env", "starts with a dot"),
        ("read($x);", "a.txt\0", "NUL"),
        ('read($x . "/a.txt");', "..", "starts with a dot"),
        ('read($x . "/etc/passwd");', "", "is empty"),
        ('$ReadPath = $x; read("a.txt");', "../", "may not hold /"),
        ('include($x . ".scl");', "part", "never names code"),
        ('bind s { X : $x : RUN; } makepage("<X>", s);', "part.scl", "never names code"),
        ('bind s { X : $x . ".scl" : SSI; } makepage("<X>", s);', "part", "never names code"),
        ('bind s { X : "part." . $x : SSI; } makepage("<X>", s);', "html", "never names code"),
        ('write("", "../data/" . $x);', "a.HTML", "extension of markup"),
        ('write("", "../data/a." . $x);', "scl", "extension of markup"),
        ('write("", "../data/" . $x);', "a.html.unknown", "extension of markup"),
        ('write("", "../data/" . $x . "ml");', "a.ht", "extension of markup"),
        ('query("select " . $x);', "1", 'query("select * from t where name = ?"'),
        ('query("select " . markdown($x));', "1", "part of SQL"),
        ('set_header("X-A", $x);', "a\r\nSet-Cookie: b", "control characters"),
        ('set_header($x, "a");', "Location", "cannot name a header"),
        ('set_cookie("a", $x);', "a\nb", "control characters"),
        ("redirect($x);", "https://evil.example/", "another origin"),
        ("redirect($x);", "/\\evil.example", "another origin"),
        ("redirect($x);", " //evil.example", "another origin"),
        ("redirect($x);", "javascript:go()", "another origin"),
        ('redirect("http" . $x . "://evil.example");', "s", "another origin"),
        ('redirect("https://good.example" . $x);', ".evil.example", "host of a URL"),
        ('set_header("Location", $x);', "//evil.example", "another origin"),
        ("system($x);", "true", "name of the program"),
        ('system("echo $((" . $x . "))");', "1", "shell expansion"),
        ('print("<" . $x . ">");', "script", "a tag name"),
        ('set_header("X-A", join(range(1, 2000), ","));', "", "headers are too large"),
    ],
)
def test_refused(world, script, x, message):
    name, reply = run(world, script, x)
    assert (reply.status, reply.text) == (500, "500 Internal Server Error\n")
    line = world[1].wait_for_log(f"[GET /{name}]")
    assert message in line and (f"public/{name}:2:" in line or "headers" in message)
    assert not (world[0].parent / "made.txt").exists()


@pytest.mark.parametrize(
    "script, x, output",
    [
        ('print(read("inner.txt") . read("../public/a.txt"));', "", "aa"),
        ('print(exists("link.txt") . exists("../scl.toml") . exists($x));', "../public", "falsefalsefalse"),
        ('print(join(files("*.txt"), " ") . length(files("../../*")));', "", "a.txt inner.txt0"),
        ('print(read("../data/note.dat"));', "", "&lt;note&gt;"),
        ('foreach $f in files("../data/<*") print($f . read($f));', "", "../data/&lt;b&gt;.dat"),
        ('print(length(files($x . ".txt")));', "*", "0"),
        ('bind s { X : $x . ".html" : SSI; } print(makepage("X ", s));', "part.scl?", "404 Not Found\n "),
        (
            'bind s { X : "../data/post.md"; } print(makepage("X ", s));',
            "",
            '<p>&lt;i&gt;x&lt;/i&gt; <a href="about:invalid">a</a> <strong>b</strong></p>\n ',
        ),
        ('write("<p>" . $x, "../data/w.html"); print(read("../data/w.html"));', "<i>", "<p>&lt;i&gt;"),
        (
            'write($x, "../data/w.txt"); print(length(read("../data/w.txt")) . read("../data/w.txt"));',
            "<i>",
            "3&lt;i&gt;",
        ),
        ('foreach $n in "1 2" { write($n, "../data/own.txt"); print(read("../data/own.txt")); }', "", "12"),
        (
            'link($x, $x, "../data/l.txt"); print(raw(read("../data/l.txt")));',
            "data:<",
            '<a href="about:invalid">data:&lt;</a>\n',
        ),
        (
            'append("<script>go(", "../data/s.html"); append($x . ")", "../data/s.html"); '
            'print(read("../data/s.html"));',
            "a()",
            '<script>go("a()")',
        ),
        ('write($x, "../data/" . $x . ".html"); print(read("../data/" . $x . ".html"));', "a&b", "a&amp;b"),
        ('print(system("printf %s \'[" . $x . "]\'"));', "'; id #", "[&#39;; id #]"),
        ("print(`env | grep -c SCL_` . `ls a.txt`);", "", "0\na.txt\n"),
        ('bind s { X : $x . ".png"; } print(makepage("X ", s));', 'a:"#', '<img src="a%3A%22%23.png"> '),
        ('print(makepage(makepage("<p>{{a}}", ["a": $x]), ["b": "SECRET"]));', "{{b}}", "<p>{{b}}"),
        ('set_header("Content-Type", "text/plain"); print($x . makepage("<p>{{a}}", ["a": $x]));', "&", "&<p>&amp;"),
        ('set_header("Content-Type", "image/svg+xml"); print("<svg>" . $x);', "<\x01", "<svg>&lt;\ufffd"),
        ('set_header("Content-Type", $x); print($x . "<");', "text/plain, text/html;<", "text/plain, text/html;&lt;<"),
    ],
)
def test_allowed(world, script, x, output):
    assert run(world, script, x)[1].text == output


@pytest.mark.parametrize(
    "script, x, location",
    [
        ("redirect($x);", "/a b?c=d", "/a%20b?c=d"),
        ('redirect("/" . $x);', "/evil.example", "/%2Fevil.example"),
        ('redirect("/find?q=" . $x);', "a&b", "/find?q=a%26b"),
        ('redirect("https://good.example/?q=" . url_encode($x));', "a&b", "https://good.example/?q=a%26b"),
    ],
)
def test_redirects(world, script, x, location):
    assert run(world, script, x)[1].headers["Location"] == location


def test_commands_are_off_by_default(stage):
    client, pool = stage.serve(stage.site({"public/index.scl": "print(`true`);"}), "nginx")
    assert client.get("/").status == 500
    assert "shell = true" in pool.wait_for_log("commands are off")


@pytest.mark.parametrize(
    "variables, status",
    [
        ({"SCRIPT_NAME": "/../data/run.scl"}, 404),
        ({"SCRIPT_NAME": "/alias.scl"}, 404),
        ({"SCRIPT_NAME": "/part.scl\0.gif"}, 400),
        ({"SCRIPT_FILENAME": "SITE/data/run.scl", "SCRIPT_NAME": "/run.scl"}, 404),
        ({"SCRIPT_FILENAME": "SITE/public/../data/run.scl"}, 404),
        ({"SCRIPT_FILENAME": "SITE/public/a.txt"}, 404),
        ({"SCRIPT_FILENAME": "SITE/public/part.scl"}, 200),
    ],
)
def test_paths_that_a_front_server_would_have_stopped(world, variables, status):
    with connect(world[1].address) as peer:
        peer.sendall(fastcgi.request({name: value.replace("SITE", str(world[0])) for name, value in variables.items()}))
        assert fastcgi.read_response(peer)[0] == status
