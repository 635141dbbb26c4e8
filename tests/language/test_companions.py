"""The companion languages where they meet a browser or a server, and the served examples of their manual pages."""

import json
import os
import re
import subprocess
from contextlib import contextmanager

import pytest
from selenium.webdriver.common.by import By

from tests.support.browsing import follow
from tests.support.http import Client
from tests.support.processes import BIN, REPOSITORY, scl
from tests.support.servers import write_files
from tests.manual.test_docs import files_of

PICTURE = "data:image/gif;base64,R0lGODlhAQABAAAAACwAAAAAAQABAAACAkQBADs="
COLOURS = (
    "ff0000 FF8000 f00 #f00 #ff000 0xff0000 chucknorris Red rebeccapurple 1 #1234567890abcdef1234567890 é🙂b".split()
)

# An object, a property, the old element that had it as an attribute, what to compare, and the values.
OLD_HTML = [
    (
        "Paragraph",
        "size",
        "font",
        "fontSize",
        ["+2", "-1", "+9", "-5", "+0", "1", "7", "05", " 4", "2.5", "3x", "big", ""],
    ),
    ("Paragraph", "color", "font", "color", [*COLOURS, "light blue", " red ", ""]),
    ("Link", "color", "font", "color", ["008000"]),
    ("Paragraph", "face", "font", "fontFamily", ["Georgia, serif", "Courier New"]),
    ("Table", "bgcolor", "table", "backgroundColor", COLOURS),
    ("Table", "align", "table", "cssFloat", ["left", "RIGHT", "center"]),
    ("Table", "border", "table", "borderTopWidth", ["2", "2px", "1.5", "yes", "", "0"]),
    ("Table", "width", "table", "width", ["100", "100.5", " 100 ", "100 px", "50%"]),
    ("Image", "border", "img", "borderTopWidth", ["2", "yes"]),
    ("Image", "align", "img", "cssFloat", ["left", "Right"]),
    (
        "Image",
        "align",
        "img",
        "verticalAlign",
        "center CENTER absmiddle abscenter absbottom texttop top baseline".split(),
    ),
]
COMPARE = """return arguments[0].map(([attribute, tag, compared, value], at) => {
    const old = document.body.appendChild(document.createElement(tag));
    old.setAttribute(attribute, value);
    return [document.getElementById('e' + at), old].map(one => getComputedStyle(one)[compared]);
})"""


def wcl_page(objects):
    """Each object is a type and its properties."""
    lines = ["WebPage page;"]
    for at, (kind, properties) in enumerate(objects):
        lines.append(f"{kind} e{at}; page.add(e{at});")
        for name, value in {"id": f"e{at}", **({"src": PICTURE} if kind == "Image" else {}), **properties}.items():
            lines.append(f'e{at}.setProperty("{name}", "{value}");')
    return "\n".join([*lines, 'page.save("-");'])


def test_wcl_styles_show_as_the_old_attributes_do(stage, browser):
    cases = [(*row, value) for *row, values in OLD_HTML for value in values]
    page = wcl_page((kind, {name: value}) for kind, name, _, _, value in cases)
    client, _ = stage.dev_server(stage.site({"public/index.wcl": page}))
    browser.get(client.url)
    shown = browser.execute_script(COMPARE, [case[1:] for case in cases])
    assert [(case, ours, old) for case, (ours, old) in zip(cases, shown, strict=True) if ours != old] == []


def test_wcl_keeps_a_value_that_is_css(tmp_path):
    expected = {
        ("size", "12"): "font-size:12px",
        ("size", "1.5em"): "font-size:1.5em",
        ("size", "larger"): "font-size:larger",
        ("color", "rgb(1, 2, 3)"): "color:rgb(1, 2, 3)",
        ("color", "#ff000080"): "color:#ff000080",
        ("color", "red;font-weight:bold"): "color:red;font-weight:bold",
        ("bgcolor", "transparent"): "background-color:transparent",
        ("border", "1px dashed red"): "border:1px dashed red",
        ("border", "thin"): "border:thin solid",
        ("width", "30rem"): "width:30rem",
        ("align", "middle"): "text-align:center",
    }
    page = wcl_page(("Paragraph", dict([pair])) for pair in expected)
    output = scl(write_files(tmp_path, {"a.wcl": page}) / "a.wcl").stdout
    assert re.findall('style="(.*)"', output) == list(expected.values())


def test_a_wcl_page_takes_a_visitors_values_and_is_inserted_as_its_body(stage, browser):
    part = r"""WebPage page = WebPage("Part"); page.setProperty("bgcolor", "red");
        Paragraph p; p.setProperty("color", param("c")); p.setProperty("size", param("s"));
        p.add(param("t") + "\n<script>\n// a comment\ndocument.title = " + param("t") + ";\n</script>");
        page.add(p); page.save("-");"""
    files = {
        "public/part.wcl": part,
        "public/index.scl": 'bind b { X : "part.wcl" : RUN; } print(makepage("<title>Host</title>X", b));',
        "public/host.shtml": '<h1>Host</h1><!--#include virtual="/part.wcl" -->',
    }
    client, _ = stage.dev_server(stage.site(files))
    query = "?c=00ff00&s=%2B2&t=%3Cscript%3E%0Ab"
    text = client.get("/" + query).text
    assert text.startswith(
        '<title>Host</title><p style="color:#00ff00;font-size:x-large">&lt;script&gt;<br>b<br><script>\n'
    )
    assert text.endswith("</script></p>\n")
    assert client.get("/host.shtml").text.startswith("<h1>Host</h1><p><br><script>")
    browser.get(client.url + "/" + query)
    assert browser.execute_script("return document.title") == "<script> b"


@contextmanager
def dialog(folder, script):
    """A running SHIL program, and the address at which it shows its pages."""
    write_files(folder, {"a.sl": script})
    options = {"cwd": folder, "env": {**os.environ, "BROWSER": "true"}, "text": True}
    with subprocess.Popen([BIN / "scl", "a.sl"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as program:
        try:
            yield program, program.stderr.readline().strip()
        finally:
            program.kill()


def test_show_html_waits_for_the_user(tmp_path, browser):
    parts = (
        "<link rel=stylesheet href=/look><link rel=prefetch href=/next><img src=logo><script src=/code></script>"
        "<iframe src=/frame></iframe><video src=/film></video><div style='background:url(/tile)'>x</div>"
    )
    script = files_of(REPOSITORY / "docs/shil.md")["ask.sl"].replace("<form", parts + "<form")
    with dialog(tmp_path, script) as (program, url):
        browser.get(url)
        browser.get(url)
        client = Client(int(url[17:-1]))
        assert client.get("/logo.png").status == client.get("/look", {"Accept": "text/css,*/*"}).status == 404
        browser.find_element(By.NAME, "who").send_keys("<Ada>")
        follow(browser, browser.find_element(By.TAG_NAME, "button"))
        assert browser.find_element(By.TAG_NAME, "p").text == "Hello, <Ada>. Finish"
        browser.find_element(By.LINK_TEXT, "Finish").click()
        assert program.communicate(timeout=30)[0] == "<Ada> has finished\n"


def test_absolute_urls_are_those_of_a_browser(tmp_path, browser):
    links = """g ./g g/ /g //g ?y g?y #s g?y#s ;x . ./ .. ../ ../g ../.. ../../../g /./g /../g g. ..g ./../g
        g/./h g/../h g?y/../x g#s/../x http:g https://other.example HTTP://x/a/../b mailto:a@b.example
        a//b ..\\x %2e%2E/g ? 1:2""".split()
    cases = [(base, link) for base in ("http://a/b/c/d;p?q#f", "http://a:81") for link in [*links, "", " g\n/h\t "]]
    script = 'foreach i c in from_json(read("cases.json")) print(absoluteURL(c[0], c[1]));'
    run = scl("a.sl", cwd=write_files(tmp_path, {"a.sl": script, "cases.json": json.dumps(cases)}))
    expected = browser.execute_script("return arguments[0].map(([base, link]) => new URL(link, base).href)", cases)
    assert run.stdout.splitlines() == expected, run.stderr


FETCHED = f"""<!DOCTYPE html><html lang=ru><head><meta charset=windows-1251>
<meta http-equiv=Content-Type content="text/html; charset=windows-1251">
<meta name=viewport content="width=device-width">
<meta http-equiv=refresh content="0;url=/away"><base href="/elsewhere/"><title>Чай</title>
<link href=/i.png rel=icon><link itemprop=url href=/here>
<link rel=stylesheet href=/look.css><style>h1 > b {{ color: rgb(1, 2, 3) }}</style>
<script>window.ran = 1</script></head><body onload="window.ran = 2"><h1 data-id=7 aria-label=x><b>Чай</b></h1>
<p style="margin: 0 4px; background: url(/x)" x-init="window.ran = 3">a &lt; b</p><my-tag>inside</my-tag>
<img src="{PICTURE}" srcset="/a,b.png 1x, /c.png 2x"><iframe srcdoc="<script>top.ran = 4</script>"></iframe>
<form action=/go method=post><input name=q value='"'><select name=s><option selected>1</select><textarea>

t</textarea></form><svg viewBox="0 0 1 1"><path d="M0 0"/><script>window.ran = 5</script>
<style>&lt;img src=x onerror="window.ran = 6"&gt;</style></svg></body></html>"""
REWRITE = """map page <- parseHTML(sendRequest(map{"url" -> ADDRESS}));
getArrayByTag("h1", page)[0][["title"]] <- "changed";
print(generateHTML(page));"""
LOOK = """const one = selector => document.querySelector(selector);
return {ran: window.ran ?? null, title: document.title, changed: one('h1').title, data: one('h1').dataset.id,
    colour: getComputedStyle(one('b')).color, sheet: getComputedStyle(one('h1')).fontStyle,
    text: one('p').textContent + one('p').nextSibling.textContent.trim(), margin: one('p').style.margin,
    fields: [...one('form').elements].map(e => e.value),
    picture: one('img').getAttribute('src'), choices: one('img').srcset, box: one('svg').viewBox.baseVal.width,
    metas: [...document.querySelectorAll('meta')].map(e => e.getAttribute('charset') ?? e.content),
    unwanted: document.querySelectorAll(
        'script:not([data-version]), iframe, base, [x-init], [onload], [onerror]').length}"""


def test_a_fetched_page_is_changed_and_written_again(stage, browser):
    files = {
        "page.bin": FETCHED.encode("cp1251"),
        "public/theirs.scl": 'set_header("Content-Type", "text/html; charset=windows-1251"); send_file("../page.bin");',
        "public/look.css": "h1 { font-style: italic }",
    }
    site = stage.site(files, 'allow_hosts = ["127.0.0.1"]')
    client, _ = stage.dev_server(site)
    write_files(site, {"public/proxy.sl": REWRITE.replace("ADDRESS", f'"{client.url}/theirs"')})
    run = scl(site / "public/proxy.sl")
    assert "warning: generateHTML left out" in run.stderr and "<iframe>, <meta>, <my-tag>, <script>" in run.stderr
    write_files(site, {"public/copy.html": run.stdout})
    expected = {
        "ran": None,
        "unwanted": 0,
        "title": "Чай",
        "changed": "changed",
        "data": "7",
        "text": "a < binside",
        "fields": ['"', "1", "\nt"],
        "picture": PICTURE,
        "choices": "/a%2Cb.png 1x, /c.png 2x",
        "box": 1,
        "metas": ["utf-8", "text/html; charset=utf-8", "width=device-width"],
    }
    browser.get(client.url + "/copy.html")
    assert browser.execute_script(LOOK) == expected | {"colour": "rgb(1, 2, 3)", "sheet": "italic", "margin": "0px 4px"}
    browser.get(client.url + "/proxy")
    assert browser.execute_script(LOOK) == expected | {"colour": "rgb(0, 0, 0)", "sheet": "normal", "margin": ""}


def test_the_served_examples_of_the_manual(stage):
    files = {
        name: code
        for page in ("eval", "wcl", "shil")
        for name, code in files_of(REPOSITORY / f"docs/{page}.md").items()
    }
    site = stage.site(files)
    client, server = stage.dev_server(site)
    assert client.get("/hello?name=%3CAda&cups=2").text == "<p>Hello, &lt;Ada. That makes 6.</p>"
    assert "<p>Ada pays 5.0</p>" in client.get("/order?name=Ada&cups=2").text
    assert "<p>A stranger pays 2.5</p>" in client.get("/order?cups=many").text
    run = scl(site / "order.sl", client.url)
    assert (run.stdout, run.stderr) == (f"A stranger pays 5.0\nThere is nothing at {client.url}/nothing\n", "")
    assert "warning" not in server.log


def test_the_link_checker_goes_by_status(stage):
    files = {
        "public/index.html": '<a href="old">moved</a><a href="about.html#top">a</a><a name=x></a>'
        '<a href="mailto:a@b.example">',
        "public/old.scl": 'redirect("/deep/");',
        "public/deep/index.html": '<img src="lost.png"><a href="../gone">b</a>',
        "public/about.html": "<title>Not found</title>",
        "public/gone.scl": 'status(410); print("<title>All is well</title>");',
    }
    client, _ = stage.dev_server(stage.site(files))
    run = scl(REPOSITORY / "www-example/tools/check-links.sl", client.url)
    expected = "broken: /gone on /deep/ (410)\nbroken: /deep/lost.png on /deep/ (404)\n5 addresses, 2 broken\n"
    assert (run.returncode, run.stdout) == (1, expected), run.stderr


@pytest.mark.parametrize(
    "main, problem", [("print(g());", None), ("print(gg());", "did you mean 'g'?"), ("new Q();", "class 'Q'")]
)
def test_check_knows_what_eval_files_share(tmp_path, main, problem):
    files = {
        "main.eval": f'function h() {{ }} include("lib.eval"); new P(); {main}',
        "lib.eval": "class P() { } function g() { h(1); }",
    }
    check = scl("check", ".", cwd=write_files(tmp_path, files))
    assert check.returncode == bool(problem) and (problem or "") in check.stderr, check.stderr
