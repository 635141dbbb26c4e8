"""Markdown comes out as GitHub renders it, in linear time and within the run's limits."""

import json
import random
import re
import subprocess

import pytest

from tests.support.data import evaluate, run_on
from tests.support.processes import scl
from tests.support.servers import write_files


def convert(folder, text, options="[:]", source="$text"):
    return evaluate(folder, f"markdown({source}, {options})", text)


def tight(html):
    return re.sub(r"\n(?=<)|(?<=>)\n", "", html)


@pytest.mark.parametrize(
    "text, html",
    [
        (
            "a|b\n|:-:|--|\n1",
            '<table><thead><tr><th align="center">a</th><th>b</th></tr></thead>'
            '<tbody><tr><td align="center">1</td><td></td></tr></tbody></table>',
        ),
        ("Prices:\n|`a\\|b`|\n|-|", "<p>Prices:</p><table><thead><tr><th><code>a|b</code></th></tr></thead></table>"),
        ("|a|b|\n|---|", "<p>|a|b|\n|---|</p>"),
        ("```make\nall:\n\tcc\ta.c\n```", '<pre><code class="language-make">all:\n\tcc\ta.c</code></pre>'),
        ("- ```\n  \tx\n  ```", "<ul><li><pre><code>\tx</code></pre></li></ul>"),
        ("[mail a@shop.example](/y)", '<p><a href="/y">mail a@shop.example</a></p>'),
        ("[www.a.example <http://b.example>](/y)", '<p><a href="/y">www.a.example http://b.example</a></p>'),
        ("(http://a.example/_b_(c)).", '<p>(<a href="http://a.example/_b_(c)">http://a.example/_b_(c)</a>).</p>'),
        (
            "[www.a.example] _b@c.example_",
            '<p>[<a href="http://www.a.example">www.a.example</a>] '
            '<em><a href="mailto:b@c.example">b@c.example</a></em></p>',
        ),
        (
            "- [x] a",
            '<ul><li class="task-list-item">'
            '<input type="checkbox" class="task-list-item-checkbox" disabled checked> a</li></ul>',
        ),
        ("~~a~~ *£*b &copy; &notit; &#x41;&#0;", "<p><del>a</del> *£*b © &amp;notit; A\ufffd</p>"),
        ("[STRASSE]\n\n[Straße]: </a b> 'c'", '<p><a href="/a%20b" title="c">STRASSE</a></p>'),
        ("a  \r\nb\rc\0", "<p>a<br>b\nc\ufffd</p>"),
        ("a@b.example_", "<p>a@b.example_</p>"),
        ("a[^b]", "<p>a[^b]</p>"),
    ],
)
def test_rendering(tmp_path, text, html):
    assert [tight(one) for one in evaluate(tmp_path, "[markdown($text), markdown($v)]", text)] == [html, html]


def test_random_documents_come_out_as_from_cmark_gfm(tmp_path):
    starts = ["", "", "", "> ", "- ", "1. ", "  ", "   ", "    ", "\t", "# ", "* "]
    words = "a|b c| | |*|**|_|`x`|[|]|](/u)|](/u 't')|[r]|![|\\*|&amp;|<b>".split("|")
    lines = ["", "", "```", "===", "***", "<div>", "<!-- a -->"]
    pick = random.Random(1)

    def line():
        text = (
            pick.choice(lines)
            if pick.random() < 0.3
            else "w" + "".join(pick.choices(words, k=pick.randint(0, 8))) + "z"
        )
        return ("".join(pick.choices(starts, k=pick.randint(0, 2))) + text).rstrip() + "\n"

    texts = ["".join(line() for _ in range(pick.randint(1, 6))) + "\nend\n\n[r]: /r\n" for _ in range(300)]
    script = '$all = []; foreach $text in from_json(read("in")) push($all, markdown(raw($text))); print(to_json($all));'
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": script, "in": json.dumps(texts)}))
    for text, ours in zip(texts, json.loads(run.stdout), strict=True):
        theirs = subprocess.run(["cmark-gfm", "--unsafe"], input=text, capture_output=True, text=True).stdout
        assert ours.split() and "".join(ours.split()) == "".join(theirs.replace(" />", ">").split()), text


def test_footnotes_are_numbered_as_they_are_cited(tmp_path):
    text = "Jam![^B] Tea[^a] [more[^b]](/x)\n\n[^a]: Green.[^c]\n[^b]: Red.\n\n    Sweet.\n[^c]: Hot.\n[^d]: Unused."
    html = convert(tmp_path, text, source="$v")
    assert re.findall(r'id="(fnref[^"]*)"[^>]*>(\d)', html) == [
        ("fnref-b", "1"),
        ("fnref-a", "2"),
        ("fnref-b-2", "1"),
        ("fnref-c", "3"),
    ]
    assert re.findall(r'<li id="(.*)">\n<p>(\w+)', html) == [("fn-b", "Red"), ("fn-a", "Green"), ("fn-c", "Hot")]
    assert "<p>Sweet. <a" in html and "Unused" not in html
    assert set(re.findall(r'href="#(.*?)"', html)) == set(re.findall(r'id="(.*?)"', html))


def test_anchors(tmp_path):
    headings = {
        "Tea & *jam*": "tea--jam",
        "`read_bytes()` [2.0](/x)!": "read_bytes-20",
        "Crème ΟΔΟΣ 東京 🎉": "crème-οδος-東京-",
        "Notes": "notes",
        "notes": "notes-2",
        "Other {#notes-1}": "notes-1",
        "?": "heading",
        'a {#b" onclick="c}': "a-b-onclickc",
    }
    html = convert(tmp_path, "".join(f"## {text}\n" for text in headings), '["ids": true]', "$v")
    assert re.findall(r'<h2 id="([^"]*)">', html) == list(headings.values()) and ">Other</h2>" in html
    assert convert(tmp_path, "A {#b}\n=") == "<h1>A {#b}</h1>\n"


def test_highlighting(tmp_path):
    text = "```Python\nif '<': 1\n```\n```js\nlet a\n```\n```other\nif\n```"
    assert tight(convert(tmp_path, text, '["highlight": true]', "$v")) == (
        '<pre class="source"><code class="language-Python"><span class="keyword">if</span> '
        '<span class="string">&#39;&lt;&#39;</span>: <span class="number">1</span></code></pre>'
        '<pre class="source"><code class="language-js"><span class="keyword">let</span> a</code></pre>'
        '<pre><code class="language-other">if</code></pre>'
    )


def test_an_unknown_option_gets_a_hint(tmp_path):
    assert "did you mean 'highlight'" in run_on(tmp_path, 'markdown("", ["hilight": true])', "").stderr


MANY = 50_000
AWKWARD = {
    "unclosed links": "[a](b" * MANY,
    "unclosed titles": "[a](b (c\n" * MANY,
    "brackets": "[" * MANY + "a" + "]" * MANY + "\n\n[b]: c",
    "images": "![[]()" * MANY,
    "openers": "*a _b " * MANY + "c~ " * MANY,
    "thirds": "a**b" + "c* " * MANY,
    "backticks": "".join("`" * length + "a" for length in range(1, 1000)),
    "hosts": "_www." * MANY + "_a",
    "mail": "a@" * MANY,
    "tags": "a <!-- <? <a b='" * MANY,
    "lists": "- " * MANY + "a\n" + "\n" * 5000,
    "quotes": ">" * MANY + "a\n" + "a\n" * MANY,
    "references": "[a]: " + "x" * MANY + "\n\n" + "[a] " * MANY,
    "short rows": "|a" * 20_000 + "\n" + "|-" * 20_000 + "\n" + "a\n" * 20_000,
    "headings": "# a\n" * MANY,
    "footnotes": "[^a]" * MANY + "\n\n[^a]: b",
}


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_texts_fit_the_default_limits(tmp_path, name):
    """Work that grew with the square of any of these would be billions of steps."""
    limits = ("--timeout-ms", "10000", "--memory-mb", "128")
    assert evaluate(tmp_path, 'length(markdown($text, ["ids": true]))', AWKWARD[name], *limits) > MANY


def test_nesting_ends_at_100(tmp_path):
    html = convert(tmp_path, ">" * 101 + "a")
    assert html.count("<blockquote>") == 100 and "<p>&gt;a</p>" in html


@pytest.mark.parametrize("inserted", [False, True])
@pytest.mark.parametrize(
    "unit, limit, message",
    [
        ("[*a ", "--memory-mb=16", "more than 16 MB"),
        ("- a\n", "--memory-mb=16", "more than 16 MB"),
        ("[a](b", "--timeout-ms=50", "more than 50 ms"),
    ],
)
def test_a_conversion_is_held_to_the_limits(tmp_path, inserted, unit, limit, message):
    script = 'bind b { X : "a.md"; } makepage("[X]", b);' if inserted else 'markdown(read("a.md"));'
    run = scl("run", limit, "a.scl", cwd=write_files(tmp_path, {"a.scl": script, "a.md": unit * 2_000_000}))
    assert run.returncode == 1 and message in run.stderr


@pytest.mark.parametrize("end", [" ", "\n\n"])
def test_what_fits_is_converted(tmp_path, end):
    files = {
        "a.scl": 'print(length(markdown(read("a.md"))));',
        "a.md": f"Some *prose* with [a link](/x).{end}" * 60_000,
    }
    run = scl("run", "--memory-mb=10", "a.scl", cwd=write_files(tmp_path, files))
    assert run.stderr == "" and int(run.stdout) > 3_000_000
