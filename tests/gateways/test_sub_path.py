"""What a sub-path does to a page's addresses and sessions. test_same_answers.py has it behind each front server."""

import pytest

from tests.project.test_stored_formats import SECRET, SESSION_1
from tests.support import fastcgi
from tests.support.fronts import Front
from tests.support.processes import connect

FILES = {
    "public/echo.scl": 'set_header("Content-Type", param("type", "text/html")); print(raw(body()));',
    "public/shop/cart.scl": 'bind b { A : "near.html" : SSI; } print(makepage("<a href=/shop/cart>A", b));',
    "public/outer.scl": 'bind b { A : "shop/cart.scl" : RUN; } print(makepage("<p>A", b));',
    "public/header.scl": 'set_header(raw(param("name")), raw(param("value")));',
    "public/promised.scl": 'set_cookie("__Host-a", 1); set_cookie("__Secure-b", 2); '
    'print(cookie("__Host-a"), " ", cookie("__Secure-b"));',
    "public/who.scl": 'print(session("user"));',
    "public/out.scl": "end_session();",
    "public/again.scl": 'end_session(); set_session("user", "new");',
}


@pytest.fixture(scope="module")
def ask(module_stage):
    pool = module_stage.pool(module_stage.site(FILES, f'secret = "{SECRET}"'))

    def ask(path, body="", base="/app", **more):
        """The lines of the answer's head, and its body."""
        with connect(pool.address) as peer:
            variables = {"SCRIPT_NAME": base + path, "SCL_BASE_PATH": base, "REQUEST_METHOD": "POST", **more}
            peer.sendall(fastcgi.request(variables, body.encode()))
            head, _, text = fastcgi.read_record(peer)[1].decode().partition("\r\n\r\n")
        return head.split("\r\n"), text

    return ask


@pytest.mark.parametrize(
    "page",
    [
        """<a href="~/"><A HREF = '~/a?b=/c#/d'><a href=~/a><a href=" ~/a"><base href="~/">""",
        '<img src="~/a.png" srcset="~/a.png 1x, ~/b.png 2x"><video poster="~/a"><script src="~/a.js"></script>',
        '<form action="~/a"><button formaction="~/b" hx-post="~/c"><svg><use xlink:href="~/a#b"/></svg>',
        """<p style="background: url(~/a.png)"><style>p { background: url("~/a.png") } /* a */</style>""",
        """<style>@import "~/a.css"; @import'~/b.css'; @import url(~/c.css); p { content: "/a" }</style>""",
        """<p style="background: image-set('~/a.png' 1x, &quot;~/b.png&quot; 2x); quotes: '/' '/'">""",
        '<meta http-equiv="refresh" content="0; url=~/a">',
        """<!--#include virtual="~/a"--><!--#include  virtual='~/b'-->""",
        '<a href="~/apple"><a href="/app"><a href="/app/a"><a href="/app?a"><a href="~/../out">',
        '<a href="//cdn.example/a"><a href="https://example.com/a"><a href="a/b"><a href="?/a"><a href="#/a"><br />',
        '<p title="/a">href="/a" (/b)<input value="/a"><!-- <a href="/a"> --><textarea><a href="/a"></textarea>',
        """<script>fetch("/a"); x = '<a href="/a">'</script><p onclick="go('/a')">""",
    ],
)
def test_which_addresses_move(ask, page):
    assert ask("/echo", page.replace("~", ""))[1] == page.replace("~", "/app")


def test_other_types_stay_as_they_are(ask):
    assert ask("/echo", '<a href="/a">', QUERY_STRING="type=text/plain")[1] == '<a href="/a">'


@pytest.mark.parametrize(
    "kind, body",
    [
        ("text/css", '@import "~/a.css"; p { background: -webkit-image-set("~/a.png" 1x), url(~/b.png) }'),
        ("image/svg%2Bxml", '<svg><image href="~/a.png"/></svg>'),
        ("text/vnd.turbo-stream.html", '<turbo-stream><template><a href="~/a"></template></turbo-stream>'),
        ("text/event-stream", """data: <a href="~/a">\n\ndata: {"text": "<a href='/a'>"}\n\n"""),
    ],
)
def test_other_types_that_hold_addresses(ask, kind, body):
    assert ask("/echo", body.replace("~", ""), QUERY_STRING=f"type={kind}")[1] == body.replace("~", "/app")


@pytest.fixture(scope="module")
def client(module_stage):
    site = module_stage.site(FILES)
    front = Front(module_stage, "nginx", site, site)
    return front.start(front.with_sub_path())


@pytest.mark.parametrize(
    "name, value",
    [
        *((name, "~/a") for name in "HX-Redirect HX-Location HX-Push-Url HX-Replace-Url Content-Location".split()),
        ("HX-Location", '{"path": "~/a", "target": "#b"}'),
        ("HX-Push-Url", "false"),
        ("Link", '<~/a.css>; rel=preload, <//cdn.example/b>; title="</c>", <~/d>; rel=next, </app/e>'),
        *(("Refresh", value) for value in ("5; url=~/a", "0;URL='~/a'", "0; ~/a", "5", "1; url=https://a.example/")),
        ("Set-Cookie", "a=/b; path=~/admin; HttpOnly"),
        ("Set-Cookie", "a=1; Path=/"),
        ("Content-Security-Policy", "default-src 'self'; report-uri ~/reports"),
        ("Reporting-Endpoints", 'main="~/reports", other="https://a.example/"'),
        ("X-Path", "/a"),
    ],
)
def test_which_headers_move(client, name, value):
    reply = client.post("/app/header", {"name": name, "value": value.replace("~", "")})
    assert reply.headers[name] == value.replace("~", "/app")


def test_a_browser_keeps_cookies_whose_names_make_a_promise(client, browser):
    for _ in range(2):
        browser.get(f"{client.url}/app/promised")
    assert browser.execute_script("return document.body.textContent") == "1 2"
    assert {one["name"]: one["path"] for one in browser.get_cookies()} == {"__Host-a": "/", "__Secure-b": "/app"}


def test_the_sub_path_is_encoded(ask):
    assert ask("/echo", "<a href=/a>", '/a b/"é')[1] == "<a href=/a%20b/%22%C3%A9/a>"
    assert "Set-Cookie: scl_session=; Max-Age=0; Path=/a%3Bb; HttpOnly; SameSite=Lax" in ask("/out", base="/a;b")[0]


@pytest.mark.parametrize("base", ["/app", "/shop"])
def test_a_site_may_have_a_folder_with_the_sub_paths_name(ask, base):
    page = f'<a href={base}/shop/cart><!--#include virtual="{base}/shop/near.html"-->'
    assert (ask("/shop/cart", base=base)[1], ask("/outer", base=base)[1]) == (page, "<p>" + page)


def test_a_session_for_the_whole_host_stays_valid_and_can_be_ended(ask):
    def deleted(path, cookies):
        return {line.split("; ")[2] for line in ask(path, HTTP_COOKIE=cookies)[0] if "scl_session=; " in line}

    earlier = f"scl_session={SESSION_1}"
    assert ask("/who", HTTP_COOKIE=earlier)[1] == "Zoë"
    assert deleted("/out", earlier) == {"Path=/app", "Path=/"}
    assert deleted("/again", earlier) == {"Path=/"}
    assert deleted("/out", f"{earlier}; scl_session=v1.the-site-at-the-root") == {"Path=/app"}
