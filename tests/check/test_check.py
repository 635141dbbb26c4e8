"""scl check."""

import re

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files

FAULTY = {
    "scl.toml": "wokers = 2",
    "lib/site.scl": 'function #page($title) print(makepage("../layout.html", ["t": #from_page()]));\n#nowhere();',
    "layout.html": "",
    "public/a.scl": """include("../lib/site.scl"); function #from_page() write("ran", "ran.txt");
#pgae(1);
#page(1, 2);
read("../layuot.html");
bind s { A : "absent.md"; B : "absent.png"; C : "absent.html" : SSI; D : "absent" : TEXT; }
$name = lower(param("name")); $sql = "select * from t where a = " . $name;
query($sql);
echo(1 +);""",
    "public/b.eval": 'prnt(1);\nnew Nothing();\nquery("select " . $param{x});\nread("absent.txt");',
    "public/c.sb": '<p>\n<EVAL>execute("delete from t where a = " . param("a"))</EVAL>',
    "public/d.wcl": 'int a = "1";\nstring s = read("absent.txt");',
    "public/e.stepl": 'string s\nfunction main s = getLine "absent.txt" 1\ns = 1 endFunction',
    "public/f.sl": 'use "absent.sl";',
    "public/g.sl": 'function f(integer n) { }\nf();\nprnt(1);\nstringFind("a");\nquery("select " + param("a"));',
}
EXPECTED = """scl.toml:1 'workers'
lib/site.scl:2 unknown function '#nowhere'
public/a.scl:2 '#page'?
public/a.scl:3 #page takes 1 argument, not 2
public/a.scl:4 'layout.html'?
public/a.scl:5 'absent.md' does not exist
public/a.scl:7 SQL is built from a visitor's text
public/a.scl:8 expected a value
public/b.eval:1 'print'?
public/b.eval:2 unknown class
public/b.eval:3 SQL is built
public/b.eval:4 does not exist
public/c.sb:2 SQL is built
public/d.wcl:1 must be int, not string
public/d.wcl:2 does not exist
public/e.stepl:2 does not exist
public/e.stepl:3 must be string, not int
public/f.sl:1 does not exist
public/g.sl:2 f takes 1 argument, not 0
public/g.sl:3 'print'?
public/g.sl:4 stringFind takes 2 arguments
public/g.sl:5 SQL is built"""


def test_every_error_of_a_site_in_the_form_that_editors_read(tmp_path):
    run = scl("check", cwd=write_files(tmp_path, FAULTY))
    reports = re.findall(r"^(\S+:\d+):\d+: error: (.*\n(?:  .*\n)*)", run.stderr, re.M)
    expected = [line.split(" ", 1) for line in EXPECTED.splitlines()]
    assert [place for place, _ in reports] == [place for place, _ in expected], run.stderr
    for (_, report), (_, text) in zip(reports, expected):
        assert text in report
    assert (run.returncode, run.stdout) == (1, "") and not list(tmp_path.rglob("ran.txt"))


def test_a_library_is_judged_with_the_pages_that_include_it(tmp_path):
    run = scl("check", "lib/site.scl", cwd=write_files(tmp_path, {**FAULTY, "scl.toml": ""}))
    assert re.findall(r"^\S+ error.*", run.stderr, re.M) == ["lib/site.scl:2:1: error: unknown function '#nowhere'"]


@pytest.mark.parametrize(
    "script",
    [
        'write("", "made.html"); read("made.html");',
        'if exists("maybe.html") read("maybe.html");',
        '$ReadPath = "parts/"; read("here.html");',
        '$ReadPath = arg(1); read("anywhere.html");',
        "include(arg(1)); #from_there();",
        'makepage("just text", [:]);',
        '$a = param("a"); $a = "fixed"; query("select " . $a);',
        'query("select ? limit " . (param("n") + 0) . raw(param("b")), param("a"));',
        'query("select * from t order by " . ["a": "name"][param("by")]);',
    ],
)
def test_it_does_not_cry_wolf(tmp_path, script):
    run = scl("check", "a.scl", cwd=write_files(tmp_path, {"a.scl": script, "parts/here.html": ""}))
    assert (run.returncode, run.stderr) == (0, "")


def test_a_missing_path(tmp_path):
    run = scl("check", "nowhere", cwd=tmp_path)
    assert run.returncode == 1 and "no such file" in run.stderr


@pytest.mark.parametrize("extension", ["scl", "eval", "sl"])
def test_a_call_with_any_count_of_arguments_is_reported_and_survived(tmp_path, extension):
    names = re.findall(r"^\| `(\w+)\(", scl("reference", "functions").stdout, re.M)
    calls = ["F()", 'F("a")', 'F("a", "b")', "F(1, 2, 3)", 'F("a", 1, "b", 2, "c", 3)', "trim(F())", "print(F(F()))"]
    script = "".join(f"{call};\n" for call in calls)
    run = scl("check", write_files(tmp_path, {f"{name}.{extension}": script.replace("F", name) for name in names}))
    assert run.returncode == 1 and len(names) > 90
    assert re.search(rf"makepage\.{extension}:2:1: error: .*argument", run.stderr)
