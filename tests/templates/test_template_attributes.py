"""Attributes whose values a template computes: boolean ones, unquoted ones, and URLs that a loop writes."""

import json
import random

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files
from tests.templates.test_templates import rendered

VALUES = """["v": as_text("a b"), "words": from_json('["x", "y"]'), "scheme": from_json('["ava", "script"]')]"""


@pytest.mark.parametrize("value", ["false", "null", "0", "0.00", '"0"', "1 > 2"])
def test_a_boolean_attribute_that_is_off_is_left_out(tmp_path, value):
    template = """<input a=b disabled="@" CHECKED='@'\n required = @><video muted=@/><p a=b hidden="@"/>"""
    assert rendered(tmp_path, template.replace("@", f"{{{{ {value} }}}}")) == "<input a=b><video /><p a=b />"


@pytest.mark.parametrize("value, text", [("true", "true"), ("1", "1"), ('""', ""), ('"false"', "false"), ("$v", "a b")])
def test_a_boolean_attribute_that_is_on_keeps_its_value(tmp_path, value, text):
    assert rendered(tmp_path, f'<input disabled="{{{{ {value} }}}}">', VALUES) == f'<input disabled="{text}">'


@pytest.mark.parametrize(
    "template",
    [
        """<p data-hidden="@" aria-hidden="@" draggable="@" title='hidden="@"'> hidden="@" <!-- hidden="@" -->""",
        '<p hidden="@x"><p hidden="x@"><p hidden="@@"><p a= hidden=@><textarea> hidden="@"</textarea>',
    ],
)
def test_other_places_keep_the_word_false(tmp_path, template):
    assert rendered(tmp_path, template.replace("@", "{{ false }}")) == template.replace("@", "false")


@pytest.mark.parametrize("name", ["a.xml", "a.txt"])
def test_only_html_has_boolean_attributes(tmp_path, name):
    assert rendered(tmp_path, '<a open="{{ false }}"/>', name=name) == '<a open="false"/>'


@pytest.mark.parametrize(
    "template, page",
    [
        ('<a open="{% if 0 %}open{% end %}"><a open="{% if 1 %}open{% end %}">', '<a><a open="open">'),
        ("<a open={% if 0 %}x{% else if 1 %}{{ false }}{% end %} b={{ $v }}>", "<a b=a&#32;b>"),
        ('<a {% if 1 %}open="{{ null }}"{% end %}>', "<a >"),
        ('<p hidden="{% if 0 %}until-found{% end %}">', '<p hidden="">'),
        ('<x-tabs selected="{{ 0 }}" hidden="{{ 0 }}" loop="{{ false }}">', '<x-tabs selected="0">'),
        ('<a open="{{ push($words, 1) }}">{{ length($words) }}', '<a open="[&quot;x&quot;,&quot;y&quot;,1]">3'),
        ("<a b={% if 1 %}{{ $v }}{% end %} c>", "<a b=a&#32;b c>"),
        ('<a b={% if 1 %}{{ "" }}{% end %} c>', '<a b="" c>'),
        ("<a b={% foreach $w in [] %}{{ $w }}{% end %} c={% block c %}{% end %} d>", '<a b="" c="" d>'),
        ("<a href={% if 1 %}/?q={% end %} c>", "<a href=/?q= c>"),
        ("<a b={% if 0 %}x{% end %}>", "<a b=>"),
        ('<a b={% if 1 %} x {% else %} y {% end %} c={% if 1 %}"x"{% else %}"y"{% end %} d>', '<a b= x  c="x" d>'),
        ('<a href="j{% foreach $w in $scheme %}{{ $w }}{% end %}:go()">', '<a href="about:invalid">'),
    ],
)
def test_a_value_that_commands_choose(tmp_path, template, page):
    assert rendered(tmp_path, template, VALUES) == page


@pytest.mark.parametrize(
    "template",
    [
        '<a href="tag@.html">',
        "<a href=tag@ id=a>",
        '<a href="/?a=1&tags@">',
        '<img srcset="i@ 2x">',
        '<p style="background: url(i@)">',
        "<style>a { background: url(i@) }</style>",
        '<meta name="keywords" content="@">',
        '<meta http-equiv="refresh" content="0; url=t@">',
    ],
)
def test_a_loop_may_lengthen_a_word(tmp_path, template):
    loop = "{% foreach $at, $w in $words %}{% if $at %}-{% end %}{{ $w }}{% end %}"
    assert rendered(tmp_path, template.replace("@", loop), VALUES) == template.replace("@", "x-y")


NAMES = """strict;
function #names($node) {
  $names = $node->tag == "input" ? keys($node->attrs) : [];
  foreach $child in $node->children foreach $name in #names($child) push($names, $name);
  return $names;
}
foreach $case in from_json(read("cases.json")) echo(join(#names(parse_html(render(raw($case->name), $case))), " "));"""


def test_a_parser_finds_just_the_attributes_that_are_meant(tmp_path):
    pick = random.Random(22)
    texts = ["{{ $v }}", "{% if $c %}{{ $v }}{% end %}", "{% if $c %}x{% else %}{{ $v }}{% end %}"]
    loops = ["{% foreach $i in $list %}{% if $c %}{{ $i }}{% end %}{% end %}", "{% if $c %}x{% end %}" * 2]
    booleans, others = ["checked", "disabled", "required"], ["value", "src", "name"]
    files, cases, wanted = {}, [], []
    for n in range(150):
        names = pick.sample(booleans + others, 4)
        values = [pick.choice(texts if name in booleans else texts + loops) for name in names]
        quotes = pick.choices(["", "'", '"'], k=4)
        attributes = [f" {name}={quote}{value}{quote}" for name, value, quote in zip(names, values, quotes)]
        files[f"templates/{n}.html"] = f"<input{''.join(attributes)}>"
        for _ in range(8):
            c, v = pick.random() < 0.5, pick.choice([False, None, True, 0, 7, "", "a b", "x="])
            cases.append({"name": f"{n}.html", "c": c, "v": v, "list": pick.choice([[], [""], [1, "a"]])})
            on = v not in (False, None)
            is_on = dict(zip(texts, [on, c and on, c or on]))
            wanted.append(" ".join(name for name, value in zip(names, values) if name in others or is_on[value]))
    result = scl("a.scl", cwd=write_files(tmp_path, {**files, "cases.json": json.dumps(cases), "a.scl": NAMES}))
    assert result.stdout.splitlines() == wanted, result.stderr[-1000:]
