"""Warnings about SCL that runs, but probably not as its author means."""

import re

import pytest

from tests.support.processes import REPOSITORY, scl
from tests.support.servers import write_files
from tests.manual.test_docs import EXAMPLES, EXTENSIONS, files_of


def warnings_in(text):
    """Each as its file and line, and its message and hint."""
    found = re.findall(r"^(\S+:\d+):\d+: warning: (.*)\n  .*\n  .*\n  hint: (.+)\n", text, re.M)
    assert len(found) == text.count(": warning: "), text
    return [(place, f"{message}; {hint}") for place, message, hint in found]


HELPER = 'function #row() {\n foreach $i in "a b" print($i); }\n'
COUNTER = "function #row() { $i = 0;\n while $i < 2 $i += 1; }\n"
ENDLESS = "function #row() { $i = 0; while true {\n if $i == 2 break; $i += 1; } }\n"
PAGE = {"template.html": "<h1>{{title}}</h1>{{body}}"}

# The script, its other files, what it prints, and the place and a part of its one warning.
MISTAKES = [
    ("echo(12.50);", {}, "1250\n", "a.scl:1", "strict;"),
    ("echo(100 * 1.2);", {}, "1002\n", "a.scl:1", "1.2 is no decimal"),
    ("echo(-1.5);", {}, "-15\n", "a.scl:1", "1.5 is no decimal"),
    ("echo(1.2.3);", {}, "123\n", "a.scl:1", "1.2 is no decimal"),
    ('foreach $n in "1 2"\n print($LP . $LP);', {}, "null" * 4, "a.scl:2", "$LP is never assigned"),
    ('$title = "a";\necho($titel);', {}, "null\n", "a.scl:2", "did you mean '$title'?"),
    ('foreach $n in "1 2"\n $out .= $n; echo($out);', {}, "null12\n", "a.scl:2", "$out is never assigned"),
    ("if $debgu echo(1);", {}, "", "a.scl:1", "$debgu is never assigned"),
    ('echo($_GET["a"]);', {}, "null\n", "a.scl:1", 'param("name")'),
    ("function #f() $made = 1;\n#f(); echo($made);", {}, "null\n", "a.scl:2", "ends with its call"),
    ('$a = 1; include("b.scl"); #f();', {"b.scl": "function #f()\n echo($a . $b);"}, "1null\n", "b.scl:2", "$b is"),
    (HELPER + 'foreach $i in "1 2" { #row(); print($i); }', {}, "abbabb", "a.scl:2", "call at a.scl:3:"),
    (COUNTER + "$i = 0; while $i < 2 { #row(); $i += 1; } print($i);", {}, "3", "a.scl:2", "caller's $i"),
    (ENDLESS + "$i = 0; #row(); print($i);", {}, "2", "a.scl:2", "caller's $i"),
    (HELPER + "function #mid() #row(); $i = 1; #mid(); print($i);", {}, "abb", "a.scl:2", "in #row overwrites"),
    ('strict; include("b.scl"); $i = 1; #row(); print($i);', {"b.scl": HELPER}, "abb", "b.scl:2", "overwrites"),
    ("function #f($l) foreach $c in $l { #f($c); print($c); } #f([[[]]]);", {}, "[][]", "a.scl:1", "caller's $c"),
    ('$dir = "x";\nprint(`echo "($dir)"`);', {}, "()\n", "a.scl:2", 'system("... " . $dir)'),
    ("print(`echo a${name}`);", {}, "a\n", "a.scl:1", "the shell's variable"),
    ("strict; $DIR = 1; print(system(\"echo '$DIR'\"));", {}, "$DIR\n", "a.scl:1", "the shell's variable"),
    ('$name = 1;\necho("Hi $name");', {}, "Hi $name\n", "a.scl:2", '"..." . $name'),
    ('print("a\\n");', {}, "a\\n", "a.scl:1", "single quotes: '\\n'"),
    ('echo(trim(param("x", " a.b ")));', {}, " a\n", "a.scl:1", "strip($text)"),
    ('strict; $x = param("x") ?? "a.b";\n$x = trim($x); echo($x);', {}, "a\n", "a.scl:2", "strip($text)"),
    ('print(render("t.html"));', {"templates/t.html": '\n{{ trim(" a") }}'}, "\n a", "templates/t.html:2", "strip"),
    ('print(makepage("<p>{{name}}", ["nmae": 1]));', {}, "<p>{{name}}", "a.scl:1", "did you mean 'nmae'?"),
    ('$p = makepage("template.html", ["title": 1]);\nprint($p);', PAGE, "<h1>1</h1>{{body}}", "a.scl:1", "{{body}}"),
    ('print(makepage("<{{a}}>", [["a": 1], [:], [:]]));', {}, "<1><{{a}}><{{a}}>", "a.scl:1", "left unfilled"),
    ('print(makepage("<{{ $a }}>", ["a": 1]));', {}, "<{{ $a }}>", "a.scl:1", "did you mean 'a'?"),
    ('bind s { "{{title}}" : "a" : TEXT; }\nwritepage("template.html", s, "o.html");', PAGE, "", "a.scl:2", "{{body}}"),
    ('writepage("tempalte.html", [:], "o.html");', PAGE, "", "a.scl:1", "did you mean 'template.html'?"),
    ('print(makepage("mail.txt", [:]));', {}, "mail.txt", "a.scl:1", "the name itself is the template"),
    ("$l = [2, 1]; if $l sort($l); print($l);", {}, "[2,1]", "a.scl:1", "$x = sort($x);"),
    ('render("t.html");', {"templates/t.html": "a"}, "", "a.scl:1", "print(render("),
    ('header("Location: /");', {}, "", "a.scl:1", "redirect("),
    ('$s = "a,b"; print(explode(",", $s));', {}, '[","]', "a.scl:1", "explode(text, separator)"),
    ('$s = "b"; write("a.txt", $s);', {}, "", "a.scl:1", "write(text, file)"),
    ('print(matches("a", "/^a/"));', {}, "false", "a.scl:1", "slashes"),
    ('print(format_date(0, "Y-m-d"));', {}, "Y-m-d", "a.scl:1", "%Y-%m-%d"),
    ('if false print("a" + 1 + "b");', {}, "", "a.scl:1", "join texts with '.'"),
]


@pytest.mark.parametrize("script, files, output, place, text", MISTAKES, ids=[row[0] for row in MISTAKES])
def test_a_mistake_gets_one_warning_before_the_run_and_one_in_it(tmp_path, script, files, output, place, text):
    write_files(tmp_path, {"a.scl": script, **files})
    for command, printed in ((["check"], ""), (["run", "a.scl"], output)):
        run = scl(*command, cwd=tmp_path)
        assert (run.returncode, run.stdout) == (0, printed), run.stderr
        assert [(where, text in said) for where, said in warnings_in(run.stderr)] == [(place, True)], run.stderr


@pytest.mark.parametrize(
    "script, text",
    [
        ('foreach $s in [" a", " b"] trim($s);', "strip("),
        ('$name = "tempalte" . ".html"; writepage($name, [:], "o.html");', "'template.html'?"),
        ('$v = ["title": 1]; foreach $n in "1 2" append(makepage("template.html", $v), "o.html");', "{{body}}"),
        ('include("b" . ".scl"); $i = 1; #row(); print($i);', "overwrites"),
        ('include("b" . ".scl"); print($LP);', "never assigned"),
    ],
)
def test_a_run_finds_what_is_computed(tmp_path, script, text):
    write_files(tmp_path, {"a.scl": script, "b.scl": HELPER, **PAGE})
    assert scl("check", cwd=tmp_path).stderr == ""
    run = scl("run", "a.scl", cwd=tmp_path)
    assert run.returncode == 0 and [text in said for _, said in warnings_in(run.stderr)] == [True], run.stderr


RIGHT = [
    'strict; echo(12.50 * 1.2 . "");',
    'echo(12 . 50 . "1.5");',
    'echo($a ?? ""); if $b != "null" echo($b); echo(type($c) . $ReadPath . $LastPageLink);',
    '$m["a"]["b"] = 1; echo($m); try { fail("x"); } catch $e { echo($e["kind"]); }',
    "function #inner() echo($own); function #outer($own) #inner(); #outer(1);",
    'include("sets.scl"); echo($set . $set_by_strict);',
    '$given = 1; include("reads.scl");',
    HELPER + 'foreach $i in "1 2" { print($i); #row(); }',
    HELPER + 'foreach $i in "1 2" print($i); #row(); foreach $i in "3" print($i);',
    HELPER + "$i = 1; if $i #row(); else print($i);",
    HELPER + "function #mid($i) #row(); $i = 1; #mid(0); print($i);",
    'function #row($i) foreach $i in "a" print($i); $i = 1; #row(0); print($i);',
    'function #row() { $was = $i; foreach $i in "a" print($i); $i = $was; } $i = 1; #row(); print($i);',
    "function #skip() while $at < 3 $at += 1; $at = 0; #skip(); print($at);",
    'function #sum() { $sum = 0; foreach $n in "1 2" $sum += $n; } $sum = 0; #sum(); print($sum);',
    'strict; function #row() foreach $i in "a" print($i); $i = 1; #row(); print($i);',
    "$f = 1; $HOME = `echo $HOME`; print(`for f in a; do echo $f $1 $$; done; x=1; echo ${x} | awk '{print $n}'`);",
    "$f = 1; print(`echo a | while read e f; do echo $f; done`);",
    """$a = 1; echo('$a' . "$b costs $5" . replace("x", "$a", "")); bind s { "$a" : "" : TEXT; }""",
    r"""print('a\n' . matches("a", "a\n") . "C:\" . replace("a", '\n', "\n"));""",
    'foreach $file in files("*.html") echo(trim($file)); echo(trim(upload("f")["name"]) . trim(path_info()));',
    'print(makepage(makepage("template.html", ["title": 1]), ["body": 2]));',
    '$p = makepage("template.html", ["title": 1]); print(replace($p, "{{body}}", ""));',
    'print(makepage("<p>{{ a.b }} {{ n + 1 }} {{c}}", ["c": "{{c}}"]));',
    'bind s { h1 : "h2" : HTML; } print(makepage("template.html", s));',
    'bind s { NAME : "a" : TEXT; } print(makepage("NAME.html", s) . makepage("{{a}}.html", ["a": 1]));',
    'print(makepage("just text", [:]) . makepage("v1.2", [:]));',
    '$l = [1]; $s = $l ? sort($l) : reverse($l); print(join($s, ",") . ("1.0" < 2) . ("1" + 2));',
    'print(matches("/a/", "/a/") . explode("a,b", ",")); write("a.txt", "b.txt");',
]


@pytest.mark.parametrize("script", RIGHT)
def test_right_code_gets_none(tmp_path, script):
    files = {
        "sets.scl": '$set = 1; include("strict.scl");',
        "strict.scl": "strict; function #f() { global $set_by_strict; $set_by_strict = 1; } #f();",
        "reads.scl": 'echo($given); if $optional echo("set");',
        "other.scl": '$optional = 1; $given = 1; include("reads.scl");',
    }
    write_files(tmp_path, {"a.scl": script, **files, **PAGE})
    for command in (["check", "--deny-warnings"], ["run", "a.scl"]):
        run = scl(*command, cwd=tmp_path)
        assert (run.returncode, run.stderr) == (0, "")


def test_a_library_by_itself_may_count_on_its_callers(tmp_path):
    write_files(tmp_path, {"lib.scl": "function #a() #b(); function #b() echo($title);"})
    assert scl("check", cwd=tmp_path).stderr == ""


def test_a_helpers_loop_is_reported_with_the_page_that_it_harms(tmp_path):
    write_files(tmp_path, {"a.scl": 'include("b.scl"); $i = 1; #row(); print($i);', "b.scl": HELPER})
    assert [place for place, _ in warnings_in(scl("check", "a.scl", cwd=tmp_path).stderr)] == ["b.scl:2"]


def test_a_long_chain_of_helpers_is_followed_to_its_end(tmp_path):
    chain = "".join(f"function #f{at}() #f{at + 1}();\n" for at in range(5000))
    write_files(tmp_path, {"a.scl": chain + 'function #f5000() foreach $i in "a" print($i); $i = 1; #f0(); print($i);'})
    assert [place for place, _ in warnings_in(scl("check", cwd=tmp_path).stderr)] == ["a.scl:5001"]


def test_our_own_sites_and_the_manual_get_none(tmp_path):
    assert scl("new", tmp_path / "new").returncode == 0
    for site in (tmp_path / "new", REPOSITORY / "www-example"):
        run = scl("check", "--deny-warnings", site)
        assert (run.returncode, run.stderr) == (0, "")
    for site in ("site", "static"):  # the benchmark makes their data files, so these have errors
        assert warnings_in(scl("check", cwd=REPOSITORY / "tests/bench" / site).stderr) == []
    for example in EXAMPLES:
        page, language, code, _ = example.values
        name = f"example.{EXTENSIONS[language]}"
        folder = write_files(tmp_path / example.id, {**files_of(page), name: code})
        assert warnings_in(scl("check", cwd=folder).stderr) == [], example.id


def test_a_warning_fails_a_check_only_if_it_is_denied(tmp_path):
    write_files(tmp_path, {"a.scl": "echo(100 * 1.2);"})
    check = scl("check", cwd=tmp_path)
    assert check.returncode == 0 and check.stderr.startswith("a.scl:1:12: warning: ")
    denied = scl("check", "--deny-warnings", cwd=tmp_path)
    assert (denied.returncode, denied.stderr) == (1, check.stderr)


def test_a_place_is_named_once_however_often_it_runs(tmp_path):
    script = 'bind s { A : "b.scl" : RUN; } foreach $n in "1 2" { include("b.scl"); print(makepage("A", s)); } exit(3);'
    run = scl("run", "a.scl", cwd=write_files(tmp_path, {"a.scl": script, "b.scl": "print(1.5);\nprint($x);"}))
    assert (run.returncode, run.stdout) == (3, "15null" * 4)
    assert [place for place, _ in warnings_in(run.stderr)] == ["b.scl:1", "b.scl:2"]


def test_only_the_development_server_shows_them(stage):
    page = 'foreach $n in "1 2" {\nprint(1.5);\nprint($LP);\nprint(trim(" " . $n));\nprint(makepage("<{{a}}>", [:])); }'
    site = stage.site({"public/a.scl": page, "public/end.scl": 'log("the end");'})
    for gateway, lines in (("scl-serve", [2, 3, 4, 5]), ("nginx", [])):
        client, server = stage.serve(site, gateway)
        assert client.get("/a").text == "15null 1<{{a}}>15null 2<{{a}}>"
        client.get("/end")
        server.wait_for_log("the end")
        log = server.log
        assert re.findall(r"public/a.scl:(\d+):", log) == [str(line) for line in lines], log
