"""The escaping rules in Chromium, against the real Alpine, htmx and Vue. `./dev test` installs those."""

import base64
import json
from urllib.parse import quote

import pytest
from selenium.webdriver.support.wait import WebDriverWait

from tests.support.processes import REPOSITORY

MODULES = REPOSITORY / "tests/frameworks/node_modules"
LIBRARIES = {
    "alpine": "alpinejs/dist/cdn.min.js",
    "htmx2": "htmx2/dist/htmx.min.js",
    "htmx4": "htmx.org/dist/htmx.min.js",
    "vue": "vue/dist/vue.global.prod.js",
}

# Each sets `ran` if it escapes from some position.
ATTACKS = [
    "O'Neil",
    "a'+(window.ran=1)+'b",
    'a"+(window.ran=1)+"b',
    "${window.ran=1}`+(window.ran=1)+`",
    "\\');window.ran=1;//",
    "&#39;+(window.ran=1)+&#39;",
    "window.ran=1",
    "js:window.ran=1",
    "javascript:window.ran=1",
    "a in (window.ran=1)",
    "'], load[window.ran=1], click['",
    "; click -> window.ran=1",
    "{{constructor.constructor('window.ran=1')()}}",
    "<img src=x onerror=window.ran=1>\u2028\n",
]

# Each row is written once for each attack, and calls seen() a known number of times when its elements are clicked.
ROWS = {
    "alpine": """<div x-data="{n: '{{v}}', m: {{v}}, all: {{map}}}"
        x-init="seen(n); seen(m); seen(all.a); seen(`{{v}}`)">
        <i @click="seen('{{v}}')" x-on:click.once='seen("{{v}}")' :title="seen('{{v}}')" x-text="seen({{v}})"></i>
        <template x-for="item in ['{{v}}']"><b x-effect="seen(item)"></b></template><a :href="'{{v}}'"></a></div>""",
    "vue": """<div><i @click="seen('{{v}}')" v-on:click.once="seen({{v}})" :title="seen('{{v}}')"
        v-text="seen({{v}})"></i>
        <b v-for="item in [{{v}}]" :id="seen(item)" v-if="{{map}}.a"></b>
        <p v-pre>{{v}}</p><a :href="{{v}}"></a></div>""",
    "htmx": """<i hx-on:click="seen('{{v}}')"></i><i data-hx-on:click='seen({{v}})'></i>
        <i hx-get="/echo?a={{v}}"></i><i hx-post="/echo" hx-vals='{"a": "{{v}}"}'></i>
        <i hx-post="/echo" hx-vals="{{map}}"></i><i hx-post="/echo" hx-vals="js:{a: '{{v}}'}"></i>
        <i hx-get="/echo?a={{v}}" hx-confirm="{{v}}"></i>
        <i hx-get="/echo?a={{v}}" hx-trigger="click['{{v}}' != '']"></i>
        <i hx-get="{{v}}" hx-swap="none"></i>""",
}
CALLS = {"alpine": 9, "vue": 5, "htmx2": 8, "htmx4": 8}

PAGE = """
$rows = [];
foreach $v in from_json(param("texts")) push($rows, ["v": $v, "map": ["a": $v]]);
print(read("../head.html") . "<div id=app>");
$row = "../" . raw(param("row")) . ".html";
print(makepage($row, $rows) . "</div><script src='/" . param("library") . ".js'></script>");
print("<script>window.Vue && Vue.createApp({methods: {seen}}).mount('#app')</script>");
"""
HEAD = """<!DOCTYPE html><script>
  const texts = [], seen = text => { texts.push(text) };
  window.confirm = () => true;
  window.navigation.addEventListener("navigate", event => event.preventDefault());
</script>"""

PLACES = """<!DOCTYPE html><link href="{{url}}" rel=canonical><a href="https://shop.example{{path}}"></a>
<p style="color: #{{hex}}; background-color: {{rgb}}; font-family: {{font}}" data-config="{{own}}"></p>
<img src="data:image/gif;base64,{{gif}}"><textarea>{{lines}}</textarea><pre>{{lines}}</pre>"""
GIF = base64.b64encode(
    b"GIF89a\x03\0\x01\0\x80\0\0\xfb\xef\xbe\xff\xff\xff,\0\0\0\0\x03\0\x01\0\0\x02\x02\x84\x0b\0;"
).decode()


@pytest.fixture(scope="module")
def client(module_stage):
    files = {
        "head.html": HEAD,
        "places.html": PLACES,
        "public/index.scl": PAGE,
        "public/echo.scl": 'print("<script>seen(" . param("a") . ")</script>");',
        "public/places.scl": """$values = from_json(param("values")); $values["own"] = to_json(["a": "it's"]);
            print(makepage("../places.html", $values));""",
        **{f"{name}.html": row for name, row in ROWS.items()},
        "unescaped.html": """<i x-data x-init="seen('a'+(window.ran=1)+'b')"></i>""",
        **{f"public/{name}.js": (MODULES / path).read_bytes() for name, path in LIBRARIES.items()},
    }
    return module_stage.serve(module_stage.site(files), "nginx")[0]


def open_rows(browser, client, library, row, texts):
    browser.get(f"{client.url}/?library={library}&row={row}&texts={quote(json.dumps(texts))}")
    browser.execute_async_script("setTimeout(arguments[0], 50)")  # the libraries start after the page has loaded
    browser.execute_script("document.querySelectorAll('i, a').forEach(element => element.click())")


@pytest.mark.parametrize("library", LIBRARIES)
def test_a_visitors_text_arrives_whole_and_never_runs(browser, client, library):
    open_rows(browser, client, library, library.rstrip("24"), ATTACKS)
    wanted = sorted(ATTACKS * CALLS[library])
    try:
        WebDriverWait(browser, 20, 0.05).until(lambda _: browser.execute_script("return texts.length") >= len(wanted))
    finally:
        assert browser.execute_script("return window.ran") is None
        assert sorted(browser.execute_script("return texts")) == wanted
    assert not browser.execute_script("return [...document.links].some(link => link.protocol == 'javascript:')")


def test_the_page_would_notice_code_that_ran(browser, client):
    open_rows(browser, client, "alpine", "unescaped", ["a"])
    assert WebDriverWait(browser, 20, 0.05).until(lambda _: browser.execute_script("return window.ran")) == 1


def test_ordinary_values_reach_the_browser_intact(browser, client):
    values = {"url": "https://shop.example/?a&b", "path": "/tea?c=1", "hex": "1a2b3c", "rgb": "rgb(18, 52, 86)"}
    values |= {"font": "Open Sans", "gif": GIF, "lines": "\n\na"}
    browser.get(f"{client.url}/places?values={quote(json.dumps(values))}")
    found = browser.execute_script(
        """const one = name => document.querySelector(name), style = one("p").style;
        return [one("link").href, one("a").href, style.color, style.backgroundColor, style.fontFamily,
                JSON.parse(one("p").dataset.config).a, one("img").naturalWidth,
                one("textarea").value, one("pre").textContent]"""
    )
    assert found[:2] == [values["url"], "https://shop.example/tea?c=1"]
    assert found[2:] == ["rgb(26, 43, 60)", values["rgb"], '"Open Sans"', "it's", 3, "\n\na", "\n\na"]
