"""Completion, hover, signatures and definitions. In each text, ‸ is the cursor."""

import re

import pytest

from tests.support.language_client import covered
from tests.support.processes import scl
from tests.support.servers import write_files

PAGE, LIBRARY, HOME, CARD = "public/a.scl", "lib/site.scl", "templates/home.html", "templates/parts/card.html"
INCLUDE = 'include("~/lib/site.scl");\n'
PATHS = "$ReadPath $WritePath $LinkPath $LastPageLink"
TAGS = "if else foreach include layout block verbatim end"


def test_completion_offers_these_in_this_order(client):
    for name, text, labels in [
        (PAGE, INCLUDE + "echo(#‸\nfunction #later() {}", "#later #year #price"),
        (PAGE, INCLUDE + "$mine = 1; function #f($p) { $l = 1; } $m‸", f"$mine $vat {PATHS}"),
        (PAGE, "$top = 1; function #f($p) { if $p { $l = 1; } $‸ } function #g($q) {}", f"$p $l $Return $top {PATHS}"),
        (PAGE, "function #f($p) if $p return 1; else return $q; $‸", PATHS),
        (PAGE, "function #f($p) {\n  echo($‸", f"$p $Return {PATHS}"),
        (PAGE, 'render("‸', "base.html home.html parts/card.html"),
        (PAGE, 'include("‸");', "~/ index.scl other.scl"),
        (PAGE, "include('~/lib/‸');", "money.scl site.scl"),
        (PAGE, 'read("‸");', "~/ index.scl notes.txt other.scl"),
        (PAGE, 'read("../templates/‸");', "base.html home.html parts/"),
        (LIBRARY, "function #own() { #‸", "#own #greet"),
        (HOME, "<p>{% ‸ %}", TAGS),
        (HOME, "{{ $a\n<p>It's {% fo‸\n{{ $b }}", TAGS),
        (HOME, "{% else ‸ %}", "if"),
        (HOME, '{% layout "base.html" %}{% block body %}{% end %}{% block ‸', "body foot"),
        (HOME, '{% include "‸ %}', "base.html parts/card.html"),
        (HOME, '{% layout "base.html" %}{% foreach $one in $‸ %}', "$one $name $items $count $title"),
        (CARD, '{{ "}}" . $‸ }}', "$name $items $count"),
        (CARD, "<a href='{{ #‸}}'>", "#greet #year #price"),
    ]:
        found = sorted(client.ask("completion", name, text), key=lambda item: item["sortText"])
        assert " ".join(item["label"] for item in found) == labels, text
        client.close(name)


def test_completion_is_silent_where_no_name_fits(client):
    in_scripts = ["// a ‸", "/* $‸ */", "#!/usr/bin/s‸", 'echo("$‸");', 'include("a.scl"‸', "$a->‸", "$a->u‸", "1‸"]
    in_templates = ["<p>$‸", "{{ $a }}‸", "{‸{ $a }}", "{% /* ‸ */ %}", "{% verbatim %}{{ ‸ }}{% end %}", "{% end ‸"]
    for name, texts in ((PAGE, [*in_scripts, "function #‸", "4 /‸", "`ls ‸`"]), (HOME, in_templates)):
        for text in texts:
            assert client.ask("completion", name, text) == [], text
    assert client.ask("completion", "a.wcl", "‸") is None


def test_the_functions_are_those_of_the_reference(client):
    rows = re.findall(r"^\| `(\w+\(.*?\))(;?)` \|", scl("reference", "functions").stdout, re.M)
    for name, text, with_procedures in ((PAGE, "/* a */ u‸", True), (HOME, "{% verbatim %}{% end %}{{ u‸", False)):
        offered = [item["detail"] for item in client.ask("completion", name, text) if item["kind"] == 3]
        assert len(offered) > 60 and offered == [form for form, end in rows if with_procedures or not end]


def test_every_keyword_and_tag_is_one_that_the_parser_knows(client):
    for name, text, use, unknown in (
        (PAGE, "u‸", "{};", "unexpected word '{}'"),
        (HOME, "{% ‸", "{{% {} %}}", "unknown tag '{}'"),
    ):
        words = [item["label"] for item in client.ask("completion", name, text) if item["kind"] == 14]
        for word in {*words, "nonsense"} - {"then", "in", "true", "false", "null"}:  # these start no statement
            client.type(name, use.format(word))
            said = "".join(one["message"] for one in client.diagnostics(name))
            assert (unknown.format(word) in said) == (word == "nonsense"), word


def test_an_item_replaces_the_whole_name(client):
    for name, text, label, replaced in [
        (PAGE, '$total = "😀" . $to‸t;', "$total", "$tot"),
        (PAGE, INCLUDE + "#‸", "#year", "#"),
        (PAGE, "echo(‸)", "upper", ""),
        (PAGE, 'include("~/lib/mo‸n.scl");', "money.scl", "mon.scl"),
        (HOME, '{% include "par‸ts/c" %}', "parts/card.html", "parts/c"),
    ]:
        (edit,) = [item["textEdit"] for item in client.ask("completion", name, text) if item["label"] == label]
        assert (covered(text.replace("‸", ""), edit["range"]), edit["newText"]) == (replaced, label)


def test_hover(client):
    for name, text, shown in [
        (PAGE, "echo(len‸gth(", "length(value)\n\nThe characters of a text, or the entries of a list or map."),
        (PAGE, INCLUDE + "#price‸(", '#price($pence, $sign)\n\nWith its "sign",\nas <b>text</b>.'),
        (PAGE, "// The file.\n\n$a = 1; // Of $a.\nfunction ‸#f() {}", "#f()"),
        (PAGE, "// The file.\n\n/**\n * Of #f.\n */\nfunction #f() {} #‸f();", "#f()\n\nOf #f."),
        (PAGE, "‸break;", "break;\n\nLeaves the innermost loop."),
        (PAGE, "$a->len‸gth", None),
        (PAGE, "// len‸gth", None),
        (PAGE, 'echo("len‸gth");', None),
        (PAGE, "#unrel‸ated()", None),
        (CARD, "{{ #ye‸ar() }}", "#year()"),
        (CARD, "{% e‸nd %}", "{% end %}\n\nCloses the last if, foreach, block or verbatim."),
        (CARD, "{% block bo‸dy %}", None),
        (CARD, "{{ 1 }} len‸gth", None),
    ]:
        found = client.ask("hover", name, text)
        assert (found and found["contents"]["value"]) == shown, text


def test_signatures(client):
    for name, text, form, active in [
        (PAGE, "substring(‸", "substring(text, from, [to])", "text"),
        (PAGE, 'substring("a,(", min(1, 2), ‸);', "substring(text, from, [to])", "[to]"),
        (PAGE, "substring($a, min(1‸, 2));", "min(n, more...)", "n"),
        (PAGE, "substring($a, (1 + ‸", "substring(text, from, [to])", "from"),
        (PAGE, 'render("a", ["b": 1,\n "c": [2, ‸', "render(name, [values])", "[values]"),
        (PAGE, 'query("se‸', "query(sql, values...)", "sql"),
        (PAGE, 'query("a", 1, 2, 3, ‸', "query(sql, values...)", "values..."),
        (CARD, "{{ #price(1, ‸ }}", "#price($pence, $sign)", "$sign"),
    ]:
        found = client.ask("signatureHelp", name, text)
        (signature,) = found["signatures"]
        assert (signature["label"], signature["parameters"][found["activeParameter"]]["label"]) == (form, active), text
    for name, text in [(PAGE, "now()‸"), (PAGE, "echo(1; ‸"), (PAGE, "function #f(‸"), (CARD, "{{ min( }} {{ ‸")]:
        assert client.ask("signatureHelp", name, text) is None, text


def test_definitions(client, site):
    write_files(site, {"public/shop/a.scl": 'include("../../lib/deep.scl");', "public/shop/near.scl": ""})
    write_files(site, {"lib/marked.scl": "\ufefffunction #marked() {}"})
    for name, text, target, word in [
        (PAGE, INCLUDE + "echo(#pr‸ice(", "lib/money.scl", "#price"),
        (PAGE, 'include("../lib/marked.scl"); #marked‸', "lib/marked.scl", "#marked"),
        (PAGE, 'include("~/lib/si‸te.scl");', LIBRARY, ""),
        (PAGE, 'include(‸"other.scl");', "public/other.scl", ""),
        (PAGE, 'read("notes‸.txt");', "public/notes.txt", ""),
        (PAGE, 'render("parts/‸card.html", [', CARD, ""),
        ("lib/deep.scl", 'include("ne‸ar.scl");', "public/shop/near.scl", ""),
        (LIBRARY, "#gr‸eet();", "public/index.scl", "#greet"),
        (CARD, "{{ #gr‸eet() }}", "public/index.scl", "#greet"),
        (CARD, '{% layout "ba‸se.html" %}', "templates/base.html", ""),
    ]:
        (location,) = client.ask("definition", name, text)
        assert location["uri"] == client.uri(target), text
        assert covered((site / target).read_text("utf-8-sig"), location["range"]) == word
        client.close(name)
    for text in ['include("miss‸ing.scl");', 'include("other‸.scl" . $a);', 'echo("other‸.scl");', "#unrel‸ated", "‸"]:
        assert client.ask("definition", PAGE, text) is None, text


@pytest.mark.parametrize("saved", [False, True])
def test_answers_follow_other_files_as_they_change(client, site, saved):
    for function in ("#first", "#second"):
        text = f'include("~/{PAGE}"); function {function}() {{}}'  # they include each other
        write_files(site, {"lib/new.scl": text}) if saved else client.type("lib/new.scl", text)
        assert [item["label"] for item in client.ask("completion", PAGE, 'include("~/lib/new.scl"); #‸')] == [function]
