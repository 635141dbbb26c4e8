"""`scl lsp` reports on unsaved text what `scl check` would report on saved."""

import re

import pytest

from tests.support.language_client import LanguageClient, covered
from tests.support.processes import REPOSITORY, scl
from tests.support.servers import write_files


def messages(client, name):
    return [one["message"].split("\n")[0] for one in client.diagnostics(name)]


@pytest.mark.parametrize(
    "name, wrong, right",
    [
        ("public/a.scl", 'echo(uper("a"));', 'echo(upper("a"));'),
        ("public/new/b.scl", "echo(100 * 1.2);", "strict; echo(100 * 1.2);"),
        ("a.eval", "print(1 +);", "print(1 + 2);"),
        ("a.sb", '<ASSIGN NAME="a"', "<p>a</p>"),
        ("a.wcl", 'int n = "a";', "int n = 1;"),
        ("a.stepl", "print(1 +);", "function main\nendFunction\n"),
        ("a.sl", "print(1 +);", "print(1 + 2);"),
        ("templates/a.html", "{% if $a %}<script>{% end %}", "{% if $a %}<b>{% end %}"),
        ("templates/a.txt", "{{ $a + }}", "No tag, and no script either."),
    ],
)
def test_they_are_those_of_the_checker(client, site, name, wrong, right):
    client.type(name, wrong)
    found = client.diagnostics(name)
    assert not (site / name).exists()
    printed = scl("check", name, cwd=write_files(site, {name: wrong})).stderr
    heads = re.findall(r"^\S+:(\d+):(\d+): (error|warning): (.*)\n(?:.*\n.*\n  (hint: .*))?", printed, re.M)
    assert heads and [(one["range"]["start"], one["severity"], one["source"], one["message"]) for one in found] == [
        (
            {"line": int(line) - 1, "character": int(column) - 1},
            1 + (kind == "warning"),
            "scl",
            f"{text}\n{hint}".strip(),
        )
        for line, column, kind, text, hint in heads
    ]
    client.type(name, right)
    assert client.diagnostics(name) == []


def test_the_example_site_has_none_file_by_file():
    example = REPOSITORY / "www-example"
    with LanguageClient(example) as client:
        client.initialize()
        for name in ["scl.toml", "public/500.html", "lib/orders.scl", "templates/shop/bill.html", "templates/feed.xml"]:
            client.type(name, (example / name).read_text())
            assert client.diagnostics(name) == [], name
            client.close(name)


def test_a_page_follows_its_library_until_that_is_closed(client):
    page = 'strict; include("~/lib/site.scl"); echo(#price(1, "£"));'
    client.type("public/a.scl", page)
    assert client.diagnostics("public/a.scl") == []
    client.type("lib/money.scl", "strict; function #price($pence) return $pence; oops();")
    assert messages(client, "public/a.scl") == ["#price takes 1 argument, not 2"]
    assert messages(client, "lib/money.scl") == ["unknown function 'oops'"]
    client.close("lib/money.scl")
    assert client.diagnostics("public/a.scl") == client.diagnostics("lib/money.scl") == []


def test_a_library_is_judged_with_the_pages_that_include_it(client):
    client.type("lib/site.scl", "strict; function #year() return #greet() . #unrelated();")
    assert messages(client, "lib/site.scl") == ["unknown function '#unrelated'"]
    client.type("public/other.scl", 'include("../lib/site.scl"); function #unrelated() return 1;')
    assert client.diagnostics("lib/site.scl") == []


def test_a_part_of_a_template_is_judged_where_it_is_used(client, site):
    write_files(site, {"templates/page.html": '{% include "start.html" %}</script>'})
    client.type("templates/start.html", "<script>const a = {{ $a }};")
    assert client.diagnostics("templates/start.html") == []
    write_files(site, {"public/a.scl": 'print(render("start.html"));'})
    client.type("templates/start.html", "<script>const a = {{ $a }};")
    assert len(client.diagnostics("templates/start.html")) == 1


def test_a_fault_in_a_closed_layout_is_shown_at_the_tag(site):
    write_files(site, {"templates/base.html": "\n{{ nothing() }}"})
    with LanguageClient(site) as client:
        client.initialize({"textDocument": {"publishDiagnostics": {"relatedInformation": True}}})
        client.type("templates/home.html", text := '{% $a = "😀" %}{% layout "base.html" %}')
        (one,) = client.diagnostics("templates/home.html")
        assert covered(text, one["range"]) == '{% layout "base.html" %}'
        assert one["message"].startswith("in base.html, line 2: unknown function 'nothing'")
        assert one["relatedInformation"][0]["location"]["uri"] == client.uri("templates/base.html")
        assert client.diagnostics("templates/base.html") is None
        client.type("templates/base.html", "{{ nothing() }}")
        assert messages(client, "templates/base.html") == ["unknown function 'nothing'"]
        assert client.diagnostics("templates/home.html") == []


def test_a_mistake_in_the_settings_is_shown_there_while_the_site_is_open(client, site):
    write_files(site, {"scl.toml": "\ntimeout_mss = 1\n"})
    client.type("public/a.scl", "")
    (one,) = client.diagnostics("scl.toml")
    assert "timeout_mss" in one["message"] and one["range"]["start"]["line"] == 1
    client.close("public/a.scl")
    assert client.diagnostics("scl.toml") == []


def test_a_change_on_the_disk(site):
    with LanguageClient(site) as client:
        client.initialize({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": True}}})
        registration = client.read()
        assert registration["params"]["registrations"][0]["method"] == "workspace/didChangeWatchedFiles"
        client.write(b'Content-Length: 38\r\n\r\n{"jsonrpc":"2.0","id":1,"result":null}')
        client.type("public/a.scl", 'print(render("new.html"));')
        assert messages(client, "public/a.scl") == ["there is no template 'new.html'"]
        write_files(site, {"templates/new.html": ""})
        client.notify("workspace/didChangeWatchedFiles", {"changes": []})
        assert client.read()["params"]["diagnostics"] == []


def test_a_document_that_is_no_script_by_its_name(client):
    for name, language, count in (("untitled:Untitled-1", "scl", 1), ("tools/run", "scl", 1), ("a.html", "html", 0)):
        client.type(name, "oops();", language)
        assert len(client.diagnostics(name)) == count


def test_nothing_is_run_or_written(client, site):
    write_files(site, {"scl.toml": 'shell = true\nmigrations = "migrations"\ndatabase = "sqlite:data/site.db"\n'})
    write_files(site, {"migrations/001-a.sql": "create table a (b text);"})
    before = sorted(site.rglob("*"))
    client.type("public/a.scl", 'strict; write("a", "made"); `touch made`; echo("a"); execute("delete from a");')
    assert client.diagnostics("public/a.scl") == [] and not client.diagnostics("scl.toml")
    assert sorted(site.rglob("*")) == before
