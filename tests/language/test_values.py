"""Ordinary strict pages give the right values, through scl-fcgi behind nginx."""

import pytest

FUNCTIONS = """
function #loop() { global $id; foreach $id in [1, 2] {} }
function #change() { global $n, $map; $n = "new"; $map = ["t": "new"]; return "t"; }
"""
SCRIPTS = {
    "share": ("print(round((1500.00 / 1.19) * (10 / 31), 2));", "406.61"),
    "interest": ("$b = 1000.00; foreach $m in range(1, 12) $b = $b * (1 + 0.05 / 12); print(round($b, 2));", "1051.16"),
    "sum": (
        'print(round(query("select sum(column1) as s from (values (0.10), (0.20), (-0.30))")[0]->s + 5, 12));',
        "5.000000000000",
    ),
    "global": ("$id = 0; #loop(); print($id);", "2"),
    "old-caller": ('$id = 0; include("~/old.scl"); print(#call("mine"), $id);', "mine2"),
    "join": ('$n = "old"; print($n . render("t.txt") . $n);', "oldtnew"),
    "append": ('$n = "old"; $n .= render("t.txt"); print($n);', "oldt"),
    "sum-order": ('$n = 1; print($n + length(render("t.txt")));', "2"),
    "compare": ('$n = "t"; print($n == render("t.txt"));', "true"),
    "key": ('$n = "old"; print(join(keys([$n: render("t.txt")])));', "old"),
    "list": ('$n = "old"; print($n, join([$n, render("t.txt")]));', "oldoldt"),
    "index": ('$map = ["t": "old"]; print($map[render("t.txt")]);', "old"),
    "element": ('$n = "old"; $all[$n] = render("t.txt"); print(join(keys($all)));', "old"),
    "direct": ('$n = []; print(join(push($n, render("t.txt"))));', "t"),
    "old-order": ('include("~/old.scl"); print(#joined("own"));', "ownt"),
    "regex": ('print(regex_replace("aéb", "\\B", "-"));', "aéb"),
    "sort": ('foreach $p in sort([["id": 1, "date": "2024-03-05"], ["id": 2]], "date") print($p->id);', "21"),
}
TEMPLATES = {
    "boolean": ('<input disabled="{{ false }}">', "<input>"),
    "unquoted": ("<input value={% if false %}{{ $v }}{% end %} name=a>", '<input value="" name=a>'),
    "url": ('<a href="tag{% foreach $w in [$v, $v] %}{{ $w }}{% end %}">', '<a href="taga%20ba%20b">'),
}
FILES = {
    **{f"public/{name}.scl": "strict;" + FUNCTIONS + code for name, (code, _) in SCRIPTS.items()},
    **{f"public/{name}.scl": f'strict; print(render("{name}.html", ["v": param("v")]));' for name in TEMPLATES},
    **{f"templates/{name}.html": template for name, (template, _) in TEMPLATES.items()},
    "templates/t.txt": "{{ #change() }}",
    "templates/old.txt": "{{ #overwrite() }}",
    "old.scl": """function #call($id) { #loop(); return $id; }
                  function #overwrite() { $n = "new"; return "t"; }
                  function #joined($n) return $n . render("old.txt");""",
}


@pytest.fixture(scope="module")
def client(module_stage):
    return module_stage.serve(module_stage.site(FILES), "nginx")[0]


@pytest.mark.parametrize("name", [*SCRIPTS, *TEMPLATES])
def test_a_page_gives_the_right_value(client, name):
    assert client.get(f"/{name}?v=a+b").text == {**SCRIPTS, **TEMPLATES}[name][1]


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_a_boolean_column_equals_true_or_false(stage, postgres, kind):
    page = """strict;
    execute("create table if not exists users (name text, admin boolean)");
    execute("insert into users values ('ada', true), ('bob', false)");
    $user = query("select admin from users where name = ?", param("name"))[0];
    print(render("box.html", ["user": $user]));
    if param("check") && $user->admin == false fail("No.", 403);"""
    files = {"public/index.scl": page, "templates/box.html": '<input checked="{{ $user->admin }}">'}
    settings = f'database = "{postgres.new_database()}"' if kind == "postgres" else ""
    client, _ = stage.serve(stage.site(files, settings), "nginx")
    assert [client.get(f"/?check=1&name={name}").status for name in ("ada", "bob")] == [200, 403]
    assert [client.get(f"/?name={name}").text for name in ("ada", "bob")] == ['<input checked="1">', "<input>"]
