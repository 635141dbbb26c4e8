"""Served pages that render templates, fail with a status, and catch errors."""

import html

import pytest

from tests.support.processes import eventually

FILES = {
    "public/index.scl": 'strict; print(render("page.html", ["v": param("v")]));',
    "public/deep/fail.scl": 'strict;\nprint("lost");\nfail(param("why"), param("status"));',
    "public/404.scl": 'strict; print(render("error.html", ["error": last_error()]));',
    "public/500.scl": 'strict; print(render("error.html", ["error": last_error()]));',
    "public/feed.scl": 'if param("typed") set_header("Content-Type", "application/atom+xml");'
    'print(render("feed.atom", ["v": param("v")]));',
    "public/named.scl": 'print(render(param("v")));',
    "public/stored.scl": 'write("{{ 1 }}", "~/data/a.html");'
    'print(render(param("v") ? "../data/a.html" : "stored.html"));',
    "public/rooted.scl": 'print(read(param("v") . "/templates/part.html"));',
    "templates/page.html": '{% layout "base.html" %}{% block b %}{% include "part.html" %}{% end %}',
    "templates/base.html": "<p>{% block b %}{% end %}",
    "templates/part.html": "{{ $v }}",
    "templates/error.html": "{{ $error->kind }}|{{ $error->message }}|{{ $error->file }}|{{ $error->line }}",
    "templates/feed.atom": "<title>{{ $v }}</title>",
    "templates/stored.html": '{% include "../data/a.html" %}',
}


@pytest.fixture(scope="module")
def served(module_stage):
    return module_stage.serve(module_stage.site(FILES), "nginx")


@pytest.mark.parametrize("gateway", ["nginx", "scl-serve"])
def test_an_edit_to_any_file_of_a_template_is_served(stage, gateway):
    client, _ = stage.serve(site := stage.site(FILES), gateway)
    assert client.get("/?v=%3C").text == "<p>&lt;"
    (site / "templates/base.html").write_text('<a href="?{% block b %}{% end %}">')
    eventually(lambda: client.get("/?v=%3C").text == '<a href="?%3C">')
    (site / "templates/part.html").unlink()
    eventually(lambda: client.get("/").status == 500)
    (site / "templates/part.html").write_text("q={{ $v }}")
    eventually(lambda: client.get("/?v=%3C").text == '<a href="?q=%3C">')


@pytest.mark.parametrize("gateway", ["nginx", "scl-serve"])
def test_fail_answers_with_its_status_and_its_error_page(stage, gateway):
    client, server = stage.serve(stage.site(FILES), gateway)
    replies = [client.get(f"/deep/fail?why=%3Cwhy{status}&status={status}") for status in (404, 403, 500)]
    assert [(reply.status, reply.text) for reply in replies] == [
        (404, "fail|&lt;why404|public/deep/fail.scl|3"),
        (403, "403 Forbidden\n"),
        (500, "fail|&lt;why500|public/deep/fail.scl|3"),
    ]
    assert client.get("/nowhere").text == "|||"
    server.wait_for_log("<why500")
    assert "<why40" not in server.log


def test_xml_is_markup_only_in_xml(served):
    assert served[0].get("/feed?typed=1&v=%3C").text == "<title>&lt;</title>"
    assert served[0].get("/feed?v=%3C").text == "&lt;title&gt;&amp;lt;&lt;/title&gt;"


@pytest.mark.parametrize(
    "target, words",
    [
        ("/named?v=part.html", "never names code"),
        ("/stored?v=1", "in a writable folder"),
        ("/stored", "as a template"),
        ("/rooted?v=~", "starts with ~/"),
    ],
)
def test_a_visitor_supplies_no_template_and_no_root(served, target, words):
    reply = served[0].get(target)
    assert reply.status == 500 and words in reply.text


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_decimals_reach_the_database_and_a_caught_error_leaves_no_transaction(stage, postgres, kind):
    page = """strict;
    execute("create table if not exists t (n numeric)");
    if param("add") { begin(); execute("insert into t values (?)", 0.1 + 0.2); try { fail("x"); } catch $e { } }
    if param("add") == "keep" commit();
    foreach $row in query("select n from t where n = ?", 0.30) print($row->n * 2, " ");
    print(query("select ? + 0.0 as n", 12345678901234567.89)[0]->n);"""
    settings = f'database = "{postgres.new_database()}"' if kind == "postgres" else ""
    client, _ = stage.serve(stage.site({"public/index.scl": page}, settings), "nginx")
    client.get("/?add=drop")
    client.get("/?add=keep")
    large = "12345678901234567.89" if kind == "postgres" else "1.2345678901234568e+16"
    assert client.get("/").text == "0.6 " + large


def test_a_numeric_is_a_decimal_in_a_strict_file_alone(stage, postgres):
    page = """print(to_json(query("select 12.50 as a, 3::numeric as b, 'NaN'::numeric as c, 1e30 + 0.5 as d")[0]));"""
    files = {"public/new.scl": "strict;" + page, "public/old.scl": page}
    client, _ = stage.serve(stage.site(files, f'database = "{postgres.new_database()}"'), "nginx")
    rest = ',"b":3,"c":"NaN","d":"1' + "0" * 30 + '.5"}'
    assert html.unescape(client.get("/new").text) == '{"a":12.50' + rest
    assert html.unescape(client.get("/old").text) == '{"a":"12.50"' + rest
