"""render(): its tags, the rule of each position, and its errors."""

import json
import os
import random

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files


def run(folder, templates, values="[:]", name="a.html", before=""):
    files = {
        f"templates/{key}": text
        for key, text in ({name: templates} if isinstance(templates, str) else templates).items()
    }
    script = f'strict; {before}\nprint(render("{name}", {values}));'
    return scl("page.scl", cwd=write_files(folder, {**files, "page.scl": script}))


def rendered(*arguments, **options):
    result = run(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.parametrize(
    "template, page",
    [
        ('{{ $n * 1.5 }}{{null}} {{ $never ?? "}}" }} {{ #twice($n) }}', "3.0 }} 4"),
        ("{% if $n > 2 %}a{% else if $n > 1 %}b{% else %}c{% end %}", "b"),
        ('{% foreach $k, $v in ["a": 1, "b": 2] %}{{ $k }}{{ $v }}{% else %}none{% end %}', "a1b2"),
        ("{% foreach $v in [] %}a{% else %}b{% end %}{% foreach $v in null %}c{% end %}", "b"),
        ("{% $sum = 0 %}{% foreach $n in [3, 4] %}{% $sum += $n %}{% end %}{{ $sum }} {{ $n }}", "7 2"),
        ("a\n  {% if true %} \r\n b\n\t{% /* it's\n%} */ %}\n{% end %}", "a\n b\n"),
        ("{% if true %}{% if true %}\na {% end %}\n{{ $n }}\n{% end %}\n", "\na \n2\n"),
        ("{% verbatim %}\n{{ a }}{% if %}\n{% end %}\n", "{{ a }}{% if %}\n"),
        ("<style>a{{% if true %}b:c{% end %}}</style>", "<style>a{b:c}</style>"),
    ],
)
def test_tags(tmp_path, template, page):
    assert rendered(tmp_path, template, '["n": 2]', before="function #twice($n) return 2 * $n;") == page


def test_layouts_nest_and_keep_the_blocks_that_are_not_replaced(tmp_path):
    templates = {
        "a.html": '{% layout "mid.html" %}\n{% $title = "T" %}\n'
        "{% block inner %}I{% end %}\n{% block spare %}S{% end %}",
        "mid.html": '{% layout "base.html" %}'
        "{% block body %}({% block inner %}i{% end %}{% block other %}o{% end %}){% end %}",
        "base.html": "<title>{{ $title }}</title>"
        "{% foreach $n in [1, 2] %}{% block body %}b{% end %}{% end %}{% block end %}e{% end %}",
    }
    assert rendered(tmp_path, templates) == "<title>T</title>(Io)(Io)e"


def test_an_include_is_escaped_for_each_place_that_it_is_in(tmp_path):
    page = """<a title="{% include "v" %}" href="/?q={% include "v" %}"></a><script>a = {% include "v" %}</script>"""
    assert (
        rendered(tmp_path, {"a.html": page, "v": "{{ $v }}"}, '["v": "a <"]')
        == '<a title="a &lt;" href="/?q=a%20%3C"></a><script>a = "a \\u003c"</script>'
    )


def test_a_template_may_include_itself(tmp_path):
    tree = '{% foreach $node in $node->kids %}<li>{% include "a.html" %}{{ $node->name }}</li>{% end %}'
    values = '["node": ["kids": [["name": "a", "kids": [["name": "b"]]], ["name": "c"]]]]'
    assert rendered(tmp_path, tree, values) == "<li><li>b</li>a</li><li>c</li>"
    nested = "$node = [:]; foreach $n in range(1, N) $node = ['kids': [$node]];"
    assert rendered(tmp_path, tree, '["node": $node]', before=nested.replace("N", "9999")).count("<li>") == 9999
    assert "limit is 10000" in run(tmp_path, tree, '["node": $node]', before=nested.replace("N", "10000")).stderr


def test_a_template_sees_only_its_own_variables(tmp_path):
    templates = {
        "a.html": '{{ $top ?? "-" }}{{ #peek() }}{% $v = 2 %}{{ render("b.html", ["w": 3]) }}{{ $v }}{{ $w ?? "-" }}',
        "b.html": '{{ $v ?? "-" }}{{ $w }}{% $v = 4 %}',
    }
    assert rendered(tmp_path, templates, '["v": 1]', before='$top = 1; function #peek() return $v ?? "-";') == "---32-"


@pytest.mark.parametrize(
    "template, value, own, outside",
    [
        ("<p>@", "<b>&</b>", "<p><b>&</b>", "<p>&lt;b&gt;&amp;&lt;/b&gt;"),
        ("<svg>@</svg>", "<g/>", "<svg><g/></svg>", "<svg>&lt;g/&gt;</svg>"),
        ("<p title='@'>", "'&", "<p title='&#39;&amp;'>", None),
        ("<p id=@ hidden>", "", '<p id="" hidden>', None),
        ("<title>@</title>", "</title>", "<title>&lt;/title&gt;</title>", None),
        ("<!-- @ -->", "-->", "<!-- &#45;&#45;&gt; -->", None),
        ("<script>a = @ + '@'</script>", "'", r"""<script>a = "\u0027" + '\u0027'</script>""", None),
        ('<a onclick="go(@)">', "a", '<a onclick="go(&quot;a&quot;)">', None),
        ('<p style="color: @">', "red", '<p style="color: red">', None),
        ('<a href="/x/@">', 'a?b=1&c "', '<a href="/x/a?b=1&amp;c%20%22">', '<a href="/x/a%3Fb%3D1%26c%20%22">'),
        ('<a href="@">', "ftp://a", '<a href="ftp://a">', '<a href="about:invalid">'),
        ('<img srcset="@">', "a 1x, b", '<img srcset="a 1x, b">', '<img srcset="a%201x%2C%20b">'),
        ("<a href=@ id=a>", "", '<a href="" id=a>', None),
        ("<input @>", 'checked id="a"', '<input checked id="a">', "refused"),
        ("<h@>", "2", "<h2>", "refused"),
        ('<a href="https://@/">', "a.example", '<a href="https://a.example/">', "refused"),
        ("<p>@", "<script>", "refused", "<p>&lt;script&gt;"),
        ("<p @>", "a><b", "refused", "refused"),
        ('<p style="color: @">', "red; top: 0", "refused", "refused"),
    ],
)
def test_each_position_has_its_rule(tmp_path, template, value, own, outside):
    write_files(tmp_path, {"v.txt": value, "v.json": json.dumps(value)})
    for source, page in (('read("v.txt")', own), ('from_json(read("v.json"))', outside or own)):
        result = run(tmp_path, template.replace("@", "{{ $v }}"), f'["v": {source}]')
        assert (result.stdout if result.returncode == 0 else "refused") == page, result.stderr
        assert result.returncode == 0 or result.stderr.startswith("templates/a.html:1:")


def test_any_value_is_json_in_a_script(tmp_path):
    page = rendered(tmp_path, "<script>f({{ null }},1-{{ -1 }},{{ 1.50 }},{{ ['a': ['</']] }})</script>")
    assert page == '<script>f( null ,1- -1 , 1.50 ,{"a":["\\u003c/"]})</script>'


def test_the_extension_picks_the_rules(tmp_path):
    values = """["v": from_json('"<&"')]"""
    assert rendered(tmp_path, "<a>{{ $v }}</a>", values, name="a.atom") == "<a>&lt;&amp;</a>"
    assert rendered(tmp_path, "<a>{{ $v }}", values, name="a.txt") == "<a><&"
    templates = {"a.html": '{{ render("b.txt", ["v": $v]) }}', "b.txt": "<b>{{ $v }}"}
    assert rendered(tmp_path, templates, values) == "<b>&lt;&amp;"


def test_a_rendered_page_does_not_launder_outside_text(tmp_path):
    before = """$page = render("b.html", ["v": from_json('"javascript:a"')]);
                try { query("select " . $page); } catch $e { print($e->message); }"""
    page = rendered(tmp_path, {"a.html": '<a href="{{ $p }}">', "b.html": "{{ $v }}"}, '["p": $page]', before=before)
    assert page == 'outside text cannot be part of SQL<a href="about:invalid">'


@pytest.mark.parametrize(
    "template, place, words",
    [
        ("\n{{ name }}", "2:4", "write $name"),
        ("{{ p.title }}", "1:4", "write $p->title"),
        ("{{ $p.title }}", "1:7", "$row->title"),
        ("{{ $name | upper }}", "1:10", "upper($name)"),
        ("{% for p in ps %}{% end %}", "1:4", "{% foreach $item in $list %}"),
        ("{% if $a %}{% endif %}", "1:15", "write {% end %}"),
        ("{% if $a %}{% elif $b %}{% end %}", "1:15", "{% else if"),
        ("{% if $a and $b %}{% end %}", "1:10", "write &&"),
        ("{{ loop.index }}", "1:4", "{% foreach $index, $item in $list %}"),
        ('{% extends "b.html" %}', "1:4", "{% layout"),
        ("{# note #}", "1:1", "{% /* a comment */ %}"),
        ("@if ($a)", "1:1", "{% if"),
        ("a\n{% if $a %}", "2:1", "never closed"),
        ("{% end %}", "1:1", "nothing to close"),
        ("{% else %}", "1:1", "has no 'if'"),
        ("{{ $a", "1:1", "close it with }}"),
        ('{% include "bb.html" %}', "1:1", "there is no template"),
        ("{% include $name %}", "1:12", "render($name"),
        ('{% layout "b.html" %}\n lost', "2:2", "move it into a {% block %}"),
        ('{% layout "b.html" %}\n{% block bdoy %}{% end %}', "2:1", "did you mean 'body'?"),
        ('{% layout "a.html" %}', "1:1", "in a circle"),
        (
            "{% if $a %}\n<script>\n{% else %}\n<p>\n{% end %}",
            "5:1",
            "by way of line 1, but between elements by way of line 3",
        ),
        ('{% foreach $a in $b %}\n<a title="\n{% end %}">', "3:1", "by way of line 1, but in the text of an attribute"),
        ('<a href="/a{% if $a %}?b={% end %}{{ $c }}">', "1:35", "in a URL's query"),
        ("<script>{% foreach $a in $b %}({% end %}</script>", "1:32", "too many different states"),
        ("<script>// {{ $a }}\n</script>", "1:12", "cannot go in a comment of a script"),
        ("<p>\n<a href='", "2:10", "the template ends in a URL"),
        ("{% if $a %}" * 201, "1:2201", "more than 200 levels"),
    ],
)
def test_a_mistake_is_found_by_a_run_and_by_the_checker(tmp_path, template, place, words):
    result = run(tmp_path, {"a.html": template, "b.html": "{% block body %}{% end %}"})
    for report in (result.stderr, scl("check", cwd=tmp_path).stderr):
        assert report.startswith(f"templates/a.html:{place}: ") and words in report, report
        assert report.count("^") == 1, report


@pytest.mark.parametrize(
    "inner, words",
    [
        ("{{ $titel }}", "did you mean '$title'?"),
        ("{{ 1 / 0 }}", "division by zero"),
        ("{{ nope }}", "write $nope"),
        ('<a href="//{{ $v }}">', "this value cannot go in the host of a URL"),
    ],
)
def test_an_error_has_the_templates_line_and_the_chain_of_includes(tmp_path, inner, words):
    templates = {
        "a.html": '{{ $v }}\n{% include "b.html" %}{{ $v }}',
        "b.html": '\n\n{% include "c.html" %}',
        "c.html": "\n" * 3 + inner,
    }
    report = run(tmp_path, templates, """["title": 1, "v": from_json('"a"')]""").stderr
    places = ["templates/c.html:4:", "templates/b.html:3:1", "templates/a.html:2:1", "page.scl:2:7"]
    assert words in report and sorted(places, key=report.index) == places, report


def test_the_checker_does_not_wait_on_a_pipe(tmp_path):
    write_files(tmp_path, {"scl.toml": "", "templates/a.html": '{% include "pipe" %}'})
    os.mkfifo(tmp_path / "templates/pipe")
    assert "a.html:1:1: error: there is no template" in scl("check", cwd=tmp_path).stderr


def test_includes_cannot_multiply_without_end(tmp_path):
    assert run(tmp_path, "{{ 1 }}" * 300_000).stderr.count("too large to compile") == 1
    doubling = {
        str(n): f'{{% if false %}}{{% include "{n + 1}" %}}{{% include "{n + 1}" %}}{{% end %}}' for n in range(60)
    }
    assert rendered(tmp_path, {"a.html": 'ok{% include "0" %}', "60": "", **doubling}) == "ok"


def test_the_checker_leaves_other_templates_and_parts_alone(tmp_path):
    files = {
        "scl.toml": "",
        "public/a.scl": 'strict; print(render("a.html", ["v": 1]), makepage("~/templates/old.html", [:]),'
        'render("typo.html"));',
        "templates/a.html": '<a {% include "part.html" %}">',
        "templates/part.html": 'title="<b {{ $v }}',
        "templates/old.html": "{{name}} {% liquid %}",
        "templates/unused.html": "{{ $a + }}",
    }
    report = scl("check", cwd=write_files(tmp_path, files)).stderr
    assert [line.split(":")[0] for line in report.splitlines() if ": error: " in line] == [
        "public/a.scl",
        "templates/unused.html",
    ], report


PARTS = """<p>{{ $text }}</p>|<p title="a@">|<p id=@ lang='@'>|<a href="@">|<a href="/a/@?b=@">|\
<title>@</title>|<textarea>@</textarea>
<script>a = @; b = '@'</script>|<a onclick="f(@, '@')">|<!-- @ -->|<style>a { b: "@" }</style>|<img srcset="/a@ 1x">
<p{% if $c %} hidden{% end %} title="{% if $c %}@{% else %}b{% end %}">|\
{% include "part.html" %}|<a title="{% include "value" %}">
<script>[{% foreach $i in $list %}@, {% end %}]</script>|<a href="{% if $c %}/a{% else %}@{% end %}">"""
ATTACKS = [
    "",
    '"',
    *"""' ` \\ < > </ -- --> <!-- </script> </title> </textarea> </style> & &# = / // ? # <b> javascript:""".split(),
    " onload=a ",
    "\n",
]
SHAPES = """strict;
function #shape($node) {
  $shape = $node->tag == "#text" ? "" : "(" . $node->tag . keys($node->attrs);
  foreach $child in $node->children $shape .= #shape($child);
  return $shape;
}
foreach $case in from_json(read("cases.json")) {
  $shapes = [];
  foreach $v in ["a", $case->v, raw($case->v)] {
    $values = ["v": $v, "text": $case->v, "c": $case->c, "list": $case->c ? [1, 2] : []];
    push($shapes, #shape(parse_html("<body>" . render(raw($case->name), $values) . "<hr>")));
  }
  echo($shapes[0] == $shapes[1] && $shapes[0] == $shapes[2] ? "same" : $case . $shapes);
}"""


def test_no_value_changes_a_pages_structure_whatever_branches_ran(tmp_path):
    pick = random.Random(2003)
    parts = PARTS.replace("\n", "|").replace("@", "{{ $v }}").split("|")

    def template(depth):
        if depth == 0:
            return pick.choice(parts)
        shape = pick.choice(
            ["AB", "{% if $c %}A{% else %}B{% end %}", "{% foreach $i in $list %}A{% else %}B{% end %}"]
        )
        return "".join(template(depth - 1) if c in "AB" else c for c in shape)

    files = {f"templates/{n}.html": template(n % 4) for n in range(120)}
    files |= {"templates/part.html": "<i title='{{ $v }}'></i>", "templates/value": "{{ $v }}"}
    cases = [
        {"name": f"{n % 120}.html", "c": pick.random() < 0.5, "v": "".join(pick.choices(ATTACKS, k=pick.randint(1, 4)))}
        for n in range(2400)
    ]
    result = scl("a.scl", cwd=write_files(tmp_path, {**files, "cases.json": json.dumps(cases), "a.scl": SHAPES}))
    assert result.stdout.splitlines() == ["same"] * len(cases), result.stderr[-1000:]


HARMLESS = ["tea", "/", "/img/7.jpg", "a-b_c.d", "~", "é", ":", "..", "A long line of plain words", "0", "?a=1", "\r"]
PLACES = """<p>@|<pre>@@</pre>|<p title='@'>|<a href="@">|<a href="@:">|<a href="/@">|<a href="/@/@">|<a href="@@">|\
<a href="/a/@?b=@#@">|<a href="https://a.example/@">|<img src="@.png">|<script src="/js/@"></script>|<p id=@>|\
<textarea>@</textarea>|<script>a = @</script>|<img srcset="@ 1x">|<a href="@/x">|<a href="/@/x">|\
<a href="?b=@">|<a href="/a#@">|<a href="/a/@">|<a onclick="f('@')">|{{ $markup }}|<!-- @ by @ -->|\
<p id=@-@ class=a>|<a href=/@?b=@>|<img srcset="/@.png 1x, @ 2x">|<img srcset="/a.png @w, /@ 2x">|<p {{ $names }}>|\
<p style="top: @px; color: @">|<style>a { top: @; background: url(/@) }</style>|<p style="top: @@">"""
BOTH_WAYS = """strict;
foreach $case in from_json(read("cases.json")) {
  $values = ["v": $case->v, "w": $case->w, "markup": "<b title=a>b</b>", "names": "hidden"];
  $pages = [];
  foreach $way in ["render", "makepage"] {
    try {
      $name = raw($case->name);
      push($pages, to_base64($way == "render" ? render($name, $values) : makepage("old/" . $name, $values)));
    } catch $error {
      push($pages, "refused");
    }
  }
  echo($pages[0] == $pages[1] ? "same" : $case . $pages);
}"""


def test_a_value_that_seems_to_need_no_escape_comes_out_as_it_does_from_makepage(tmp_path):
    pick = random.Random(14)
    places = [place.replace("@", "{{ $v }}", 1).replace("@", "{{ $w }}") for place in PLACES.split("|")]
    files = {}
    for n in range(300):
        text = "".join(pick.choices(places, k=1 + n % 4))
        files |= {f"templates/{n}.html": text, f"old/{n}.html": text.replace("{{ $", "{{").replace(" }}", "}}")}
    values = ["".join(pick.choices(HARMLESS * 6 + ATTACKS, k=pick.randint(0, 3))) for _ in range(3000)]
    cases = [{"name": f"{n % 300}.html", "v": v, "w": pick.choice(values)} for n, v in enumerate(values)]
    result = scl("a.scl", cwd=write_files(tmp_path, {**files, "cases.json": json.dumps(cases), "a.scl": BOTH_WAYS}))
    assert result.stdout.splitlines() == ["same"] * len(cases), result.stderr[-1000:]


def test_values_that_touch_at_the_start_of_a_url_are_one_url_from_the_first_run(tmp_path):
    script = 'strict; foreach $run in [1, 2] print(render("a.html", ["a": as_text("/find"), "b": as_text("?q=1")]));'
    files = {"a.scl": script, "templates/a.html": '<a href="{{ $a }}{% if $b %}{{ $b }}{% end %}">'}
    assert scl("a.scl", cwd=write_files(tmp_path, files)).stdout == '<a href="/find?q=1">' * 2


@pytest.mark.parametrize(
    "style, second, page",
    [
        ("{{ $a }}{{ $b }}(/x)", "l", None),
        ("{{ $a }}l({{ $b }})", "javascript:a", "url(about:invalid)"),
        ("{{ $a }}l({{ $b }})", "a b", "url(a%20b)"),
    ],
)
def test_a_word_that_needs_no_escape_can_still_begin_the_name_of_a_function(tmp_path, style, second, page):
    result = run(tmp_path, f'<p style="top: {style}">', f'["a": as_text("ur"), "b": as_text("{second}")]')
    assert result.stdout == (f'<p style="top: {page}">' if page else "")
    assert ("cannot go in a style" in result.stderr) == (page is None)
