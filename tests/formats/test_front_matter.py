"""Front matter is read as YAML or TOML, and prose is never taken for it."""

import json
import tomllib

import pytest

from tests.support.data import evaluate, run_on

BOTH = "[front_matter($v), markdown($v)]"
BODY = "<p>Body</p>\n"


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "lines, fields",
    [
        ("tags: [tea, jam]", {"tags": ["tea", "jam"]}),
        ("Tags:\n- tea\n\n- jam\nby:\n  name: Ann", {"Tags": ["tea", "jam"], "by": {"name": "Ann"}}),
        ("about: >\n  One\n  ---\n  two", {"about": "One --- two\n"}),
        ("draft: false # ready\nnone:", {"draft": False, "none": None}),
        ("a: 007\nb: 1.10\nc: no", {"a": "007", "b": "1.10", "c": "no"}),
        ("title: Note: two\ntags: [a]\n# more\nb: true", {"title": "Note: two", "tags": ["a"], "b": True}),
        (
            "a: Note: two\n  three\nb: [Draft] x\nc: @ann\nd: *New*\ne: {{ x }}",
            {"a": "Note: two three", "b": "[Draft] x", "c": "@ann", "d": "*New*", "e": "{{ x }}"},
        ),
        ("a: 'It's'\nb:c\nd = e\nf: \"C:\\docs\"", {"a": "It's", "b": "c", "d": "e", "f": "C:\\docs"}),
        ('Title: "One\ntwo"\nTags: [\na\n]', {"Title": "One two", "Tags": ["a"]}),
        ("\n# A comment\ntitle: x\n", {"title": "x"}),
        ("  a: b\n  c: d", {"a": "b", "c": "d"}),
        ("标题: 茶", {"标题": "茶"}),
        ('{"a": "b"}', {"a": "b"}),
        ("", {}),
    ],
)
def test_yaml(tmp_path, lines, fields, end):
    assert evaluate(tmp_path, BOTH, f"---\n{lines}\n---\nBody".replace("\n", end)) == [fields, BODY]


def test_toml_agrees_with_tomllib_and_keeps_its_order(tmp_path):
    text = """title = "Thé\\tà deux" # a comment
weight = 1_000
ratio = 0.25
draft = false
tags = [
"tea",

'jam',
]
about = \'\'\'
One.

Two.\'\'\'
a.b = {z = 1, y = [[2]]}
[extra]
title = "Inner"
[[menu.main]]
name = "b"
[[menu.main]]
name = "a"
"""
    fields, body = evaluate(tmp_path, BOTH, f"+++\n{text}+++\nBody")
    assert (json.dumps(fields), body) == (json.dumps(tomllib.loads(text)), BODY)


def test_toml_dates_and_long_floats_stay_as_written(tmp_path):
    values = ["2024-03-05T10:00:00+01:00", "2024-03-05 10:00:00Z", "2024-03-05", "10:00:00.50", "1.10", "inf"]
    text = f'+++\n"é" = [{", ".join(values)}]\nb = 2024-03-05 # c\n+++\n'
    assert evaluate(tmp_path, "front_matter($text)", text) == {"é": values, "b": "2024-03-05"}


@pytest.mark.parametrize(
    "text, fields, message",
    [
        ("---\ntitle: a\ntags: [b, c\n---\n", {"title": "a", "tags": "[b, c"}, "from line 3"),
        ("---\ntitle: a\ntags:\n\t- b\n---\n", {"title": "a", "tags": ""}, "YAML line 4"),
        ("---\ntitle: a\nwrapped\nby: b\n---\n", {"title": "a", "by": "b"}, "YAML line 3: it is no field"),
        ("+++\nby = 'a'\ntitle = Tea\n[x]\nby = 'b'\n+++\n", {"by": "a", "title": "Tea"}, "TOML line 3"),
        ("+++\ngröße = Über\n+++\n", {"größe": "Über"}, "TOML line 2"),
        ("+++\na = 'b'\n[.c]\n+++\n", {"a": "b"}, "TOML line 3"),
    ],
)
def test_what_is_malformed_gets_a_warning(tmp_path, text, fields, message):
    run = run_on(tmp_path, "front_matter($text)", text)
    assert json.loads(run.stdout) == fields and "warning" in run.stderr and message in run.stderr


@pytest.mark.parametrize(
    "between",
    [
        "Note: overcharged.\n\nPlease refund.\n",
        "Note: overcharged.\nPlease refund.",
        "Note: overcharged.\n\n- Please refund.",
        "\nNote: Please refund.\n",
        "# Please refund",
        "# Overcharged\n\nPlease refund.",
        "Please refund, as 2 + 2 = 4.",
        "Please refund at https://shop.example by 10:30.",
        "- Please refund",
    ],
)
def test_prose_between_rules_is_kept(tmp_path, between):
    fields, html = evaluate(tmp_path, BOTH, f"---\n{between}\n---\nThanks")
    assert fields == {} and html.startswith("<hr>") and "Please refund" in html and "Thanks" in html


def test_fences_with_no_fields(tmp_path):
    assert evaluate(tmp_path, "markdown($text)", "\ufeff---\n# Only a comment\n---\nBody") == BODY
    assert evaluate(tmp_path, "markdown($text)", "---\n---\n") == "<hr>\n<hr>\n"
    assert evaluate(tmp_path, "front_matter($text)", "---\ntitle: never closed\n") == {}


@pytest.mark.parametrize(
    "text, message",
    [
        ("---\na: " + "[" * 513 + "\n---\n", "512 levels"),
        ("+++\n" + "a." * 4096 + "a = 1\n+++\n", "512 levels"),
        ("+++\n" + "a." * 4097 + "a = 1\n+++\n", "4096 dots"),
        ("+++\na = '" + "x" * (256 * 1024 - 6) + "'\n+++\n", "256 KB"),
    ],
    ids=["YAML's depth", "TOML's depth", "dots", "size"],
)
def test_limits(tmp_path, text, message):
    run = run_on(tmp_path, "front_matter($text)", text)
    assert run.returncode == 1 and message in run.stderr


@pytest.mark.parametrize("end", ["\n", "\r\n"])
@pytest.mark.parametrize(
    "top",
    [
        '{\n\t"title": "a \\" }",\n\t"more": {"n": 2}\n}',
        '\ufeff{"title": "a \\" }", "more": {"n": 2}} ',
        '---json\n{"title": "a \\" }", "more": {"n": 2}}\n---',
        ';;;\n"title": "a \\" }",\n"more": {"n": 2}\n;;;',
        "---toml\ntitle = 'a \" }'\nmore.n = 2\n---",
    ],
)
def test_json_and_named_fences(tmp_path, top, end):
    assert evaluate(tmp_path, BOTH, f"{top}\nBody".replace("\n", end)) == [{"title": 'a " }', "more": {"n": 2}}, BODY]


@pytest.mark.parametrize("text", ["{{< note >}}\nBody", '{"a": 1} is JSON.\nBody', "{}\nBody", "{a}\nBody"])
def test_braces_that_are_no_front_matter(tmp_path, text):
    fields, html = evaluate(tmp_path, BOTH, text)
    assert fields == {} and html.startswith("<p>{")


def test_a_visitors_text_that_is_only_json_is_shown(tmp_path):
    assert evaluate(tmp_path, BOTH, '{"a": 1}\n') == [{"a": 1}, "<p>{&quot;a&quot;: 1}</p>\n"]
    assert evaluate(tmp_path, "markdown($text)", '{"a": 1}\n') == ""


@pytest.mark.parametrize("text, line", [('{\n"a": 1,\n}\nBody', 3), ('---json\n{"a": 1,\n}\n---\nBody', 3)])
def test_malformed_json_gets_a_warning(tmp_path, text, line):
    run = run_on(tmp_path, BOTH, text)
    assert json.loads(run.stdout)[0] == {} and "Body" in run.stdout and f"JSON line {line}" in run.stderr


@pytest.mark.parametrize(
    "line", ["title:\xa0Tea", "title\xa0: Tea", "tags:\xa0[a, b]", "tags:\xa0\n  - a", "\xa0\xa0name: Ann"]
)
def test_a_no_break_space_is_named(tmp_path, line):
    run = run_on(tmp_path, "front_matter($text)", f"---\nby: Ann\n{line}\nlast: true\n---\n")
    assert json.loads(run.stdout)["last"] is True and "YAML line 3: it has a no-break space" in run.stderr


def test_a_surrogate_pair(tmp_path):
    assert evaluate(tmp_path, "front_matter($text)", '---\na: "\\ud83d\\ude00"\nb: c: d\n---\n')["a"] == "😀"
