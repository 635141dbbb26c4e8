"""What a page's Content-Type does: which rules escape its text, and which charset is declared."""

import html
import json
import socket
from urllib.parse import quote

import pytest

from tests.support.fronts import Front

EVENTS = 'set_header("Content-Type", "text/event-stream"); $v = param("v"); '
STREAMS = {
    "html": r"""print('event: note\ndata: <p title="', $v, '">', $v, '</p>\n\n');""",
    "bare": r"print('data:', $v, '\r\n\r\n');",
    "rendered": r"""print('data: ', render("note.html", ["v": $v]), '\n\n');""",
    "template": """print(render("events.html", ["all": [$v, $v]]));""",
    "filled": r"""print(makepage('data: <a\nid: 1\ndata: href="{{v}}">\n\n', ["v": $v]));""",
    "fields": r"print(': ', $v, '\nevent: ', $v, '\nid: ', $v, '\ndata: a\n\n');",
    "json": r"""print(':ping\n\ndata: ', to_json(["v": $v]), '\n\ndata: {"v": "', $v, '"}\n\n');""",
    "datastar": r"print('data: elements <p>', $v, '</p>\nevent: datastar-patch-elements\n\n');",
    "named": r"print($v, ': a\n\n');",
}
FILES = {
    **{f"public/{name}.scl": EVENTS + code for name, code in STREAMS.items()},
    "templates/note.html": '<p\n  title="{{ $v }}">{{ $v }}</p>',
    "templates/events.html": "{% foreach $v in $all %}event: note\ndata: <p>{{ $v }}</p>\n\n{% end %}",
    "public/typed.scl": 'set_header("Content-Type", param("type")); print("<p>", param("v"));',
    "public/sent.scl": 'if param("type") set_header("Content-Type", param("type")); send_file("../" . param("f"));',
    "public/says.cgi": "#!/bin/sh\ncat",
    "public/host.scl": 'if param("to") redirect(param("to")); print(header("host"));',
    "public/abroad.scl": 'redirect("https://Bücher.example:8443/é?" . param("q", ""));',
    "public/htmx.scl": 'set_header("HX-Redirect", param("to"));',
    "public/index.scl": "",
    "utf8.html": "<p>Crème",
    "ascii.html": "<meta charset=koi8-r>",
    "long.dat": "a" + "è" * 40000,
    "late.dat": "a" * 70000 + "è",
    "latin.dat": b"Cr\xe8me",
}
TEXTS = ["a\n\nevent: x\ndata: <b>", "a\r\rdata: b", "a\r\n\r\nid: 1\r", " O'Brien \"&\\", "\n", ""]


@pytest.fixture(scope="module")
def site(module_stage):
    site = module_stage.site(FILES, 'trusted_origins = ["https://bücher.example"]')
    (site / "public/says.cgi").chmod(0o755)
    return site


@pytest.fixture(scope="module")
def served(module_stage, site):
    return module_stage.serve(site, "nginx")


@pytest.fixture
def client(served):
    return served[0]


def typed(client, kind, text):
    return client.get(f"/typed?type={quote(kind)}&v={quote(text)}")


@pytest.mark.parametrize(
    "kind",
    [
        "text/vnd.turbo-stream.html",
        "Text/Vnd.Turbo-Stream.HTML; charset=utf-8",
        "text/fragment+html",
        "text/x-html",
        "application/html",
        "application/xhtml",
        "application/vnd.wap.xhtml+xml",
        "application/x-xml",
        "text/xml-external-parsed-entity",
    ],
)
def test_every_markup_type_is_escaped(client, kind):
    assert typed(client, kind, "<b>'").text == "<p>&lt;b&gt;&#39;"


@pytest.mark.parametrize("kind", ["application/vnd.github.html+json", "application/vnd.wap.wbxml", "text/plain"])
def test_other_types_are_not(client, kind):
    assert typed(client, kind, "<b>'").text == "<p><b>'"


def test_a_text_declares_utf_8(client):
    for kind in "text/plain text/csv text/xml text/vnd.turbo-stream.html application/javascript".split():
        assert typed(client, kind, "Crème").headers["Content-Type"] == f"{kind}; charset=utf-8"
    for kind in ("text/calendar; method=REQUEST", "text/html; level=1"):
        assert typed(client, kind + ";", "a").headers["Content-Type"] == f"{kind}; charset=utf-8"
    for kind in ("text/plain; Charset=koi8-r", "application/json", "image/png"):
        assert typed(client, kind, "Crème").headers["Content-Type"] == kind
    assert typed(client, "text/plain", b"Cr\xe8me").headers["Content-Type"] == "text/plain"


def test_a_file_and_a_program_declare_it_only_if_their_bytes_allow(client):
    for query, kind in {
        "f=utf8.html": "text/html; charset=utf-8",
        "f=ascii.html": "text/html",
        "f=long.dat&type=text/csv": "text/csv; charset=utf-8",
        "f=late.dat&type=text/csv": "text/csv; charset=utf-8",
        "f=latin.dat&type=text/csv": "text/csv",
    }.items():
        assert client.get(f"/sent?{query}").headers["Content-Type"] == kind
    for body, kind in ((b"Cr\xc3\xa8me", "text/plain; charset=utf-8"), (b"Cr\xe8me", "text/plain")):
        assert (
            client.request("POST", "/says.cgi", b"Content-Type: text/plain\n\n" + body).headers["Content-Type"] == kind
        )


def stream(name, text):
    return f"/{name}?v={quote(text)}"


@pytest.fixture
def events(client, browser):
    """The data of each event, as Chromium's EventSource gives it."""
    browser.get(client.url)
    return lambda name, text: browser.execute_async_script(
        """const [url, done] = arguments, source = new EventSource(url), seen = [];
        for (const type of ["message", "note", "x"]) source.addEventListener(type, event => seen.push(event.data));
        source.onerror = () => { source.close(); done(seen) }""",
        stream(name, text),
    )


@pytest.mark.parametrize("text", TEXTS)
def test_outside_text_stays_in_its_event(events, text):
    lines = text.replace("\r\n", "\n").replace("\r", "\n")
    escaped = html.escape(lines).replace("&#x27;", "&#39;")
    assert events("html", text) == [f'<p title="{escaped}">{escaped}</p>']
    assert events("rendered", text) == [f'<p\n  title="{escaped}">{escaped}</p>']
    assert events("template", text) == [f"<p>{escaped}</p>"] * 2
    assert events("bare", text) == [escaped]
    assert [json.loads(data) for data in events("json", text)] == [{"v": text}] * 2


def test_the_fields_of_an_event(served):
    def get(name, text):
        return served[0].get(stream(name, text))

    assert get("json", "<a>").text.startswith(':ping\n\ndata: {"v":"<a>"}\n\n')
    assert get("fields", "a&\rb\n").text == ": {0}\nevent: {0}\nid: {0}\ndata: a\n\n".format("a&&#13;b&#10;")
    assert get("filled", "javascript:a").text == 'data: <a\ndata: href="about:invalid">\nid: 1\n\n'
    assert "public/filled.scl:1" in served[1].wait_for_log("became about:invalid")
    assert get("datastar", "a\nselector body").text == (
        "data: elements <p>a\ndata: elements selector body</p>\nevent: datastar-patch-elements\n\n"
    )
    assert get("named", "data").status == 500
    assert "public/named.scl:1" in served[1].wait_for_log("cannot name a field of an event stream")


def without_host(client, target):
    with socket.create_connection(("127.0.0.1", client.port)) as peer:
        peer.sendall(f"GET {target} HTTP/1.0\r\n\r\n".encode())
        return peer.makefile("rb").read().decode()


def test_the_servers_name_stands_in_for_a_missing_host(stage, site, client):
    for front in (client, Front(stage, "apache-proxy-fcgi", site).start()):
        assert without_host(front, "/host").endswith("\r\n\r\nexample.com")
        assert "\r\nLocation: http://example.com/a\r\n" in without_host(front, "/host?to=http://example.com/a")
        assert without_host(front, "/host?to=http://other.example/").startswith("HTTP/1.1 500")
    assert client.get("/host", {"Host": "shop.example:81"}).text == "shop.example:81"


def test_international_names_in_redirects_and_origins(client):
    assert client.get("/abroad?q=a").headers["Location"] == "https://xn--bcher-kva.example:8443/%C3%A9?a"
    home = client.get("/host?to=" + quote("http://bücher.example/a"), {"Host": "xn--bcher-kva.example"})
    assert home.headers["Location"] == "http://xn--bcher-kva.example/a"
    assert client.get("/host?to=" + quote("http://bücher.example/a")).status == 500
    assert client.post("/", {}, {"Origin": "https://xn--bcher-kva.example"}).status == 200


def test_a_redirect_by_htmx(client):
    def to(address):
        return client.get(f"/htmx?to={quote(address)}")

    assert to("https://bücher.example/é").headers["HX-Redirect"] == "https://xn--bcher-kva.example/%C3%A9"
    assert to("https://pay.example/a?b='c'").headers["HX-Redirect"] == "https://pay.example/a?b='c'"
    assert to(" JavaScript:alert(1)").status == 500
