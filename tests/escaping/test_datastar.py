"""The escaping rules for Datastar, and the setting for those of its attributes that other pages use too.

The newest Datastar that its makers publish on npm is a beta of 1.0, which writes data-on-click for data-on:click. So
Chromium runs that spelling, and the other is held to the same bytes.
"""

import json
from urllib.parse import quote

import pytest
from selenium.webdriver.support.wait import WebDriverWait

from tests.escaping.test_frameworks import ATTACKS, HEAD, MODULES
from tests.support.processes import scl

# Datastar rewrites these wherever they stand in a script.
TEXTS = [*ATTACKS, "$count @get(", "a\\", '/; b"; c', "\U0001f595JS_DS$`+(window.ran=1)+$`_DS\U0001f680"]
ROW = """<div data-signals-count="1" data-signals-s{{ $n }}="'{{ $v }}'">
  <i data-on-click="1 / 1; seen('{{ $v }}'); seen({{ $v }}); seen({{ $map }}.a); seen(`{{ $v }}`)"></i>
  <i data-on-click="seen(ctx.signals.value('s{{ $n }}'))"></i>
  <b data-text="'{{ $v }}'"></b><a data-attr-href="{{ $v }}"></a>
  <i data-on-click="@get('/patch?n={{ $n }}')"></i><u id="u{{ $n }}"></u></div>"""
ONE = {
    "joined": 'print("<p ", raw(param("a")), "=""f(\'", param("v"), "\')"">", raw(param("more", "")));',
    "filled": 'print(makepage("<p " . raw(param("a")) . "=""f(\'{{v}}\')"">", ["v": param("v")]));',
    "rendered": 'print(render(raw(param("a")) . ".html", ["v": param("v")]));',
}
OWN = "data-on:click data-on:keyup__window data-signals data-signals:a data-computed:a data-attr:title".split()
OWN += "data-class:a data-style:color data-on-intersect data-on-interval__duration.1s data-star-on:click".split()
COMMON = "data-text data-show data-class data-style data-attr data-effect data-init data-on-click".split()
PLAIN = "data-on data-online data-textual data-classes data-bind data-ref data-title".split()
FILES = {
    **{f"public/{name}.scl": code for name, code in ONE.items()},
    **{f"templates/{name}.html": f"<p {name}=\"f('{{{{ $v }}}}')\">" for name in OWN + COMMON + PLAIN},
    "templates/row.html": ROW,
    "templates/prose.html": '<p data-text="see http://a/{{ $v }}">',
    "texts.json": json.dumps(TEXTS),
    "head.html": HEAD + "<script type=module src=/datastar.js></script>",
    "public/index.scl": """print(read("../head.html"));
        foreach $n, $v in from_json(read("../texts.json"))
          print(render("row.html", ["n": $n, "v": $v, "map": ["a": $v]]));""",
    "public/patch.scl": """set_header("Content-Type", "text/event-stream"); $n = number(param("n"));
echo("event: datastar-merge-fragments");
echo("data: fragments <u id=u" . $n . ">" . from_json(read("../texts.json"))[$n] . "</u>");
echo("");""",
}


@pytest.fixture(scope="module")
def asked(module_stage):
    library = (MODULES / "@starfederation/datastar/dist/datastar.js").read_bytes()
    return module_stage.serve(module_stage.site({**FILES, "public/datastar.js": library}, "datastar = true"), "nginx")[
        0
    ]


@pytest.fixture(scope="module")
def unasked(module_stage):
    return module_stage.serve(module_stage.site(FILES), "nginx")[0]


def test_a_visitors_text_arrives_whole_and_never_runs(browser, asked):
    def texts_of(tag):
        return browser.execute_script(f"return [...document.querySelectorAll('{tag}')].map(one => one.textContent)")

    browser.get(asked.url)
    WebDriverWait(browser, 20, 0.05).until(lambda _: any(texts_of("b")))
    browser.execute_script("document.querySelectorAll('i').forEach(element => element.click())")
    WebDriverWait(browser, 20, 0.05).until(lambda _: all(texts_of("u")))
    assert texts_of("b") == texts_of("u") == TEXTS
    assert sorted(browser.execute_script("return texts")) == sorted(TEXTS * 5)
    assert browser.execute_script("return window.ran") is None
    assert not browser.execute_script("return [...document.links].some(link => link.protocol == 'javascript:')")


@pytest.mark.parametrize("page", ONE)
def test_which_attributes_hold_scripts(asked, unasked, page):
    for client, scripts in ((asked, OWN + COMMON), (unasked, OWN)):
        for name in OWN + COMMON + PLAIN:
            value = r"O\u0027Brien \u0024a\u003b" if name in scripts else "O&#39;Brien $a;"
            assert client.get(f"/{page}?a={name}&v=O'Brien+$a%3B").text == f"<p {name}=\"f('{value}')\">"


def test_a_common_name_is_not_read_as_a_script_unless_the_site_asks(asked, unasked):
    assert [client.get("/rendered?a=prose&v=b").status for client in (asked, unasked)] == [500, 200]


@pytest.mark.parametrize("gateway", ["nginx", "scl-serve"])
def test_a_server_warns_where_datastar_is_plainly_in_use(stage, gateway):
    client, server = stage.serve(stage.site(FILES), gateway, "--workers", "1")
    client.get("/joined?a=data-show&v=a")
    client.get("/joined?a=data-text&v=a&more=" + quote("<script src=/datastar.js></script>"))
    client.get("/rendered?a=data-class&v=a", {"Datastar-Request": "true"})
    server.wait_for_log("Datastar runs data-class as a script")
    assert "runs data-text" in server.log and "datastar = true" in server.log and "runs data-show" not in server.log


@pytest.mark.parametrize(
    "settings, layout, warns",
    [("", "<p data-on:click=f()>", True), ("", "<p>", False), ("datastar = true", "<p data-on:click=f()>", False)],
)
def test_scl_check_warns_too(stage, settings, layout, warns):
    files = {"templates/layout.html": layout + "{{ $body }}", "templates/a.html": "<p data-text=\"'{{ $v }}'\">"}
    run = scl("check", ".", cwd=stage.site(files, settings))
    assert run.returncode == 0
    assert ("a.html:1:16: warning: Datastar runs data-text" in run.stdout + run.stderr) == warns
