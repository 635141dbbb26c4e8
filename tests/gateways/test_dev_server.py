"""What scl-serve does beyond what every gateway does."""

import re
import signal
import subprocess

import pytest
from selenium.common.exceptions import WebDriverException
from selenium.webdriver.common.by import By

from tests.support.processes import BIN, eventually

BROWSER = {"Accept": "text/html"}
FILES = {
    "public/index.scl": 'append("x", "../data/hits"); print("<title>" . read("../title.txt") . '
    '"</title><body>home</body>");',
    "title.txt": "one",
    "public/ten.txt": "0123456789",
    "public/empty.css": "",
    "public/plain.html": "<body>static</body>",
    "public/warn.scl": 'bind s { A : "cookie.scl" : SSI; B : "absent.html" : SSI;\nTypo : "x" : TEXT; '
    '}\nprint(makepage("<p>A B", s));',
    "public/cookie.scl": 'set_cookie("a", 1);',
    "public/odd.shtml": '<!--#echo var="x"--><!--# include virtual="d/../plain.html"-->',
    "public/self.shtml": 'x<!--#include virtual="self.shtml"-->',
}


@pytest.fixture
def served(stage):
    site = stage.site(FILES)
    return site, *stage.dev_server(site)


def title_of(browser):
    try:
        return browser.title
    except WebDriverException:  # the page is being replaced
        return None


def test_it_prints_its_address_and_each_request(served):
    _, client, server = served
    client.get("/?a=1")
    assert re.fullmatch(r"GET /\?a=1 200 \d+\.\d ms", server.wait_for_log("GET"))
    assert f"{client.url}/" in server.log and "\x1b" not in server.log
    assert server.stop(signal.SIGINT) == 0


@pytest.mark.parametrize("flag", ["--listen=127.0.0.1:", "--port="])
def test_a_taken_port_says_so(served, flag):
    site, client, _ = served
    second = subprocess.run(
        [BIN / "scl-serve", site, f"{flag}{client.port}"], capture_output=True, text=True, timeout=30
    )
    assert second.returncode == 1 and f"port {client.port} is already in use" in second.stderr


def test_edits_and_settings_show_at_once(served):
    site, client, _ = served
    for n in range(10):
        (site / "public/n.scl").write_text(f"print({n});")
        assert client.get("/n").text == str(n)
    (site / "public/n.scl").write_text("print(17 / 5);")
    (site / "scl.toml").write_text("compat = yes")
    assert "scl.toml:1:" in client.get("/n").text
    (site / "scl.toml").write_text("compat = true")
    assert client.get("/n").text == "2"


def test_only_a_browser_gets_the_reload_script_and_only_here(stage, served):
    site, client, _ = served
    assert re.search("home<script src=[^>]+></script></body>", client.get("/", BROWSER).text)
    assert "<script" in client.get("/plain.html", BROWSER).text
    assert "<script" not in client.get("/").text + client.get("/ten.txt", BROWSER).text
    production, _ = stage.serve(site, "nginx")
    assert "<script" not in production.get("/", BROWSER).text and production.get("/__scl/version").status == 404


def test_ten_tabs_reload_when_a_file_changes_and_not_otherwise(served, browser):
    site, client, _ = served
    first = browser.current_window_handle
    for _ in range(10):
        browser.switch_to.new_window("tab")
        browser.get(client.url)
    tabs = [tab for tab in browser.window_handles if tab != first]
    assert len((site / "data/hits").read_text()) == 10
    (site / "title.txt").write_text("two")
    eventually(lambda: len((site / "data/hits").read_text()) >= 20, 60)
    for tab in tabs:
        browser.switch_to.window(tab)
        eventually(lambda: title_of(browser) == "two")
        browser.close()
    browser.switch_to.window(first)


def test_what_pages_write_is_no_change_but_an_edit_there_is(served):
    site, client, _ = served

    def version():
        return re.search(r'data-version="(\d+)"', client.get("/", BROWSER).text)[1]

    before = version()
    assert version() == before
    (site / "data/notes.txt").write_text("edited")
    assert version() != before


def test_the_error_page_clears_when_the_file_is_mended(served, browser):
    site, client, _ = served
    (site / "public/a.scl").write_text(
        'function #f($n)\n  return "<b>" . 1 / $n;\nprint("<title>mended</title>" . #f(0));'
    )
    browser.get(client.url + "/a")
    text = browser.find_element(By.TAG_NAME, "main").text
    for part in (
        "public/a.scl:2:20",
        "division by zero",
        'return "<b>" . 1 / $n;',
        "^",
        "test the divisor",
        "in #f, called at public/a.scl:3:33",
    ):
        assert part in text
    (site / "public/a.scl").write_text('print("<title>mended</title>");')
    eventually(lambda: title_of(browser) == "mended")


def test_warnings(served):
    _, client, server = served
    assert client.get("/warn").headers["Set-Cookie"] is None
    server.wait_for_log("public/cookie.scl:1:1: warning: a cookie set in a server-side include is lost")
    server.wait_for_log("the include '/absent.html' is missing")
    server.wait_for_log("public/warn.scl:2:1: warning: the binding 'Typo' matched no placeholder")
    assert client.get("/odd.shtml").text == '<!--#echo var="x"--><body>static</body>'
    for text in ("is left as it is here", "Apache refuses the space", "nginx refuses the .."):
        server.wait_for_log(text)
    assert client.get("/self.shtml").text == "x" * 11 + "[an error occurred while processing this directive]"


def test_types_and_validators(served):
    site, client, _ = served
    reply = client.get("/ten.txt")
    assert reply.headers.get_all("Content-Type") == ["text/plain; charset=utf-8"]
    assert client.get("/empty.css").headers["Content-Type"] == "text/css; charset=utf-8"
    assert client.request("HEAD", "/ten.txt").headers["Content-Length"] == "10"
    assert client.get("/ten.txt", {"If-None-Match": reply.headers["ETag"]}).status == 304
    assert client.get("/ten.txt", {"If-Modified-Since": reply.headers["Last-Modified"]}).status == 304
    (site / "public/ten.txt").write_text("changed")
    assert client.get("/ten.txt", {"If-None-Match": reply.headers["ETag"]}).text == "changed"
    assert client.get("/ten.txt", {"Range": "bytes=1-2", "If-Range": reply.headers["ETag"]}).text == "changed"
    assert client.post("/ten.txt", {}).status == 405


@pytest.mark.parametrize(
    "asked, status, content_range, text",
    [("2-4", 206, "bytes 2-4/10", "234"), ("7-", 206, "bytes 7-9/10", "789"), ("-2", 206, "bytes 8-9/10", "89")]
    + [
        ("8-99", 206, "bytes 8-9/10", "89"),
        ("10-", 416, "bytes */10", "416 Range Not Satisfiable\n"),
        ("4-2", 200, None, "0123456789"),
    ],
)
def test_ranges(served, asked, status, content_range, text):
    reply = served[1].get("/ten.txt", {"Range": f"bytes={asked}"})
    assert (reply.status, reply.headers["Content-Range"], reply.text) == (status, content_range, text)
    assert served[1].get("/", {"Range": f"bytes={asked}"}).text.endswith("</body>")


def test_body_limit(stage):
    client, _ = stage.dev_server(stage.site(FILES), "--max-body-mb", "1")
    assert client.request("POST", "/", b"x" * (1 << 20)).status == 200
    assert (
        client.request("POST", "/", b"x" * (3 << 20)).status
        == client.request("POST", "/", [b"x" * (1 << 20), b"x"]).status
        == 413
    )
