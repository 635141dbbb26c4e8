"""One table of requests through every front server and scl-serve, with the same answers from each.

The table is run on a site at the root, on one under a sub-path and the one beside it, and behind a proxy that ends TLS.
In a row, `~` at the start of an address stands for the sub-path.
"""

import gzip
import re
from dataclasses import dataclass, field

import pytest

from tests.support.fronts import FRONTS, Front, recipe
from tests.support.http import Client
from tests.support.processes import REPOSITORY
from tests.support.servers import Stage

REPORT = 'set_header("Content-Type", "text/plain"); print("%s|", path_info() ?? "", "|", param("q", ""));'
SCRIPT = "<script>document.title = 'ran'</script><!--#include virtual=\"/part.html\"-->"
UPLOADS = "a.zzz noext a.var a.html.zzz a.html.en a.shtml.zzz a.shtm a.xul a.rdf a.cgi.zzz a.fcgi.zzz a.map.zzz".split()
TYPES = dict(
    re.findall(
        r'\{"(\w+)", "([a-z]+/[^"]+)"\}', (REPOSITORY / "interp/http/media_types.cpp").read_text().split("});")[0]
    )
)
PROGRAM = """#!/bin/sh
# SOURCE
printf 'Content-Type: text/html\\n\\n'
printf '%s|%s|%s|%s|%s' "$REQUEST_METHOD" "$SCRIPT_NAME" "$PATH_INFO" "$QUERY_STRING" "$(cat)"
"""
PROGRAMS = {
    "public/body.cgi": PROGRAM,
    "public/cgi-bin/old.cgi": PROGRAM,
    "public/uploads/evil.cgi": PROGRAM,
    "public/moved.cgi": "#!/bin/sh\nprintf 'Location: /about?q=inner\\n\\n'",
}
FILES = {
    **{
        f"public/{name}.scl": REPORT % name
        for name in ("index", "about", "d/index", "d/a b", "d/é", "100%", "feed.txt")
    },
    **{f"public/uploads/{name}": SCRIPT for name in [*UPLOADS, "x.shtml.txt", "x.utf16.txt"]},
    **{f"public/types/a.{extension}": "a" for extension in TYPES},
    **{f"public/{name}": "SOURCE" for name in "a.php a.PHP a.phtml a.php5 a.fcgi a.scl.bak .env plain.cgi".split()},
    **PROGRAMS,
    "public/types/LOUD.PNG": "a",
    "public/post/index.html": "post " * 100,
    "public/parsed/index.shtml": 'parsed <!--#include virtual="near.html"-->',
    "public/parsed/near.html": "near",
    "public/part.html": "part",
    "public/icons/star.svg": "<svg/>",
    "public/icons/index.scl": REPORT % "icons",
    "public/.well-known/security.txt": "contact",
    "public/style.css": "p { color: red }\n" * 50,
    "public/404.scl": 'print("<p>No ", path_info(), " <a href=""/"">home</a>");',
    "public/name.scl": 'print(config("name"));',
    "public/length.scl": 'print(method(), " ", length(body()), " ", length(param("f", "")));',
    "public/upload.scl": '$f = upload("f"); set_header("Content-Type", "text/plain"); '
    'print($f->name, "|", $f->content);',
    "public/cookies.scl": 'set_header("Content-Type", "text/plain"); print(cookie("a"), "|", cookie("b"));',
    "public/set.scl": 'set_cookie("a", 1);',
    "public/go.scl": 'redirect(param("to", "/about"));',
    "public/links.scl": 'print("<a href=""/about""><img src=""d/a.png""><form action=/go>", base_path());',
    "public/send.scl": 'send_file("style.css");',
    "public/d/merged.scl": 'bind b { *body : "../body.cgi?q=1" : SSI; *part : "/part.html" : SSI; '
    '*page : "/about" : SSI; } print(makepage("<p>*body <p>*part <p>*page", b));',
    "public/holes.scl": 'bind b { A : "uploads/evil.cgi" : SSI; B : "a.php" : SSI; } print(makepage("<p>A|B", b));',
    "public/in.scl": 'set_session("user", param("user"));',
    "public/who.scl": 'print(session("user"));',
    "public/client.scl": "print(client_address());",
}


@dataclass
class Row:
    target: str
    status: int = 200
    text: str | None = None
    headers: dict = field(default_factory=dict)  # that the answer has; None for one that it lacks
    sent: dict = field(default_factory=dict)
    method: str = "GET"
    body: bytes | list | None = None  # a list is sent in chunks

    def is_refused_by(self, gateway):
        """HAProxy passes a chunked body on to FastCGI only if it fits in one buffer."""
        return gateway == "haproxy" and isinstance(self.body, list) and len(b"".join(self.body)) > 15000


def missing(target, path=None):
    return Row(target, 404, f'<p>No {path or target} <a href="~/">home</a>')


def upload(disposition, name, boundary="b"):
    body = f"--b\r\nContent-Disposition: form-data; {disposition}\r\n\r\nbytes\r\n--b--\r\n".encode()
    form = {"Content-Type": f"multipart/form-data; boundary={boundary}"}
    return Row("/upload", 200, f"{name}|bytes", sent=form, method="POST", body=body)


FORM = {"Content-Type": "application/x-www-form-urlencoded"}
MERGED = "<p>GET|~/body.cgi||q=1| <p>part <p>about||"
TABLE = [
    # The home page and folders
    Row("/", text="index||"),
    Row("/?q=1", text="index||1"),
    Row("/about/x/", text="about|/x/|"),
    Row("/about.scl/x?q=a%20b", text="about|/x|a b"),
    Row("/feed.txt", text="feed.txt||"),
    Row("/d/", text="d/index||"),
    Row("/d?q=1", 301, headers={"Location": "~/d/?q=1"}),
    Row("/d", 308, headers={"Location": "~/d/"}, method="POST", body=b""),
    Row("/post", 301, headers={"Location": "~/post/"}),
    Row("/post/", text="post " * 100, headers={"Content-Type": "text/html"}),
    Row("/parsed/", text="parsed near", headers={"ETag": None}),
    Row("/parsed/index.shtml", text="parsed near"),
    Row("/icons/", text="icons||"),
    Row("/icons/star.svg", text="<svg/>"),
    Row("/.well-known/security.txt", text="contact"),
    *map(missing, ("/nothing", "/types/", "/icons.d/a", "/javascript/a.js", "/cgi-bin/none.cgi", "/server-status")),
    *map(missing, ("/part.html/", "/part.html/x")),
    # Encoded paths
    Row("/d/a%20b", text="d/a b||"),
    Row("/d/%C3%A9/%C3%A8", text="d/é|/è|"),
    Row("/100%25/5%2525", text="100%|/5%25|"),
    Row("/about/a%2Fb", text="about|/a/b|"),
    Row("/about/a%2fb+c%3Fd%23e;f", text="about|/a/b+c?d#e;f|"),
    Row("/d%2Fa%20b", text="d/a b||"),
    Row("/p%61rt.html", text="part"),
    # Bodies
    Row("/length", text="POST 200000 0", method="POST", body=[b"x" * 50000] * 4),
    Row("/length", text="POST 200000 0", method="POST", body=b"x" * 200000),
    Row("/length", text="PUT 3 0", method="PUT", body=[b"x"] * 3),
    Row("/length", text="POST 5 3", sent=FORM, method="POST", body=[b"f=a", b"bc"]),
    Row("/length", text="POST 0 0", method="POST", body=b""),
    Row("/length", text="DELETE 0 0", method="DELETE"),
    Row("/about", text="", method="HEAD"),
    # Uploads, as clients other than browsers name them
    upload("name=f; filename=a.txt", "a.txt", '"b"'),
    upload("name=f; filename*=UTF-8''%E2%82%AC%20rates.txt", "€ rates.txt"),
    upload("name=f; filename=\"=?utf-8?B?w6kudHh0?=\"; filename*=utf-8''%C3%A9.txt", "é.txt"),
    upload("name*=utf-8''f; filename*=iso-8859-1'en'..%2F%A3.txt", "£.txt"),
    upload('name="f";\r\n filename*0*=utf-8\'\'caf%C3%A9;\r\n filename*1=" 100%25.txt"', "café 100%25.txt"),
    # Cookies
    Row("/cookies", text="Mon, 1 Jan|x, y", sent={"Cookie": "a=Mon, 1 Jan; b=x, y"}),
    Row("/cookies", text='{"x": 1, "b=": 2}|null', sent={"Cookie": 'a={"x": 1, "b=": 2}'}),
    Row("/set", headers={"Set-Cookie": "a=1; Path=PATH; HttpOnly; SameSite=LaxSECURE"}),
    Row("/length", sent={"Origin": "OWN"}, method="POST", body=b""),
    Row("/length", 403, sent={"Origin": "https://other.example"}, method="POST", body=b""),
    # Types
    *(Row(f"/types/a.{extension}", headers={"Content-Type": kind}) for extension, kind in TYPES.items()),
    Row("/types/LOUD.PNG", headers={"Content-Type": "image/png"}),
    *(Row(f"/uploads/{name}", 200, SCRIPT, {"Content-Type": "application/octet-stream"}) for name in UPLOADS),
    Row("/uploads/x.shtml.txt", 200, SCRIPT, {"Content-Type": "text/plain; charset=utf-8"}),
    Row("/uploads/x.utf16.txt", 200, SCRIPT, {"Content-Type": "text/plain; charset=utf-8"}),
    Row("/style.css", 206, "p {", sent={"Range": "bytes=0-2"}),
    # Redirects and links
    Row("/go", 302, headers={"Location": "~/about"}),
    Row("/go?to=~/d/", 302, headers={"Location": "~/d/"}),
    Row("/go", 303, headers={"Location": "d/"}, sent=FORM, method="POST", body=b"to=d/"),
    Row("/links", text='<a href="~/about"><img src="d/a.png"><form action=~/go>~'),
    # CGI programs, and what is never sent
    Row("/body.cgi", text="GET|~/body.cgi|||"),
    Row("/cgi-bin/old.cgi/a%20b?x=%20", text="GET|~/cgi-bin/old.cgi|/a b|x=%20|"),
    Row("/body.cgi", text="POST|~/body.cgi|||a=1", sent=FORM, method="POST", body=[b"a=", b"1"]),
    Row("/moved.cgi", text="about||inner"),
    Row("/d/merged", text=MERGED),
    Row("/d/merged/x", text=MERGED, sent=FORM, method="POST", body=b"f=" + b"x" * 200000),
    Row("/holes", text="<p>404 Not Found\n|404 Not Found\n"),
    Row("/plain.cgi", 403, "403 Forbidden\n"),
    *map(missing, "/uploads/evil.cgi /uploads/evil.cgi/x /a.php /a.PHP /a.phtml /a.php5 /a.fcgi".split()),
    *map(missing, "/a.scl.bak /.env".split()),
]


def make_site(stage, name):
    settings = (
        f'writable = ["data", "public/uploads"]\nmetrics_path = "/metrics"\nsecret = "the secret of the {name}"\n'
    )
    site = stage.site(FILES, f'{settings}[site]\nname = "{name}"')
    for program in PROGRAMS:
        (site / program).chmod(0o755)
    return site


@dataclass
class Layout:
    client: Client
    base: str = ""
    name: str = "site"

    def filled(self, text):
        secure = "; Secure" if self.client.url.startswith("https") else ""
        text = text.replace("~", self.base).replace("PATH", self.base or "/")
        return text.replace("SECURE", secure).replace("OWN", self.client.url)

    def get(self, target, headers=None):
        return self.client.get(self.base + target, headers)


@pytest.fixture(scope="module", params=[*FRONTS, "scl-serve"])
def gateway(request):
    return request.param


@pytest.fixture(scope="module")
def sites(module_stage):
    return make_site(module_stage, "site"), make_site(module_stage, "app")


@pytest.fixture(scope="module")
def layouts(gateway, sites):
    with Stage() as stage:
        if gateway == "scl-serve":
            yield {"root": Layout(stage.dev_server(sites[0])[0])}
            return
        front = Front(stage, gateway, *sites)
        shared = front.start(front.with_sub_path())
        found = {
            "root": Layout(front.start()),
            "sub-path": Layout(shared, "/app", "app"),
            "beside another": Layout(shared),
            "behind TLS": Layout(front.start_behind_tls_proxy("127.0.0.2")),
        }
        if gateway == "nginx":
            found["second host"] = Layout(front.start(recipe("nginx", "second-host")), "", "app")
        yield found


def test_the_table(gateway, layouts):
    differences = []
    for where, layout in layouts.items():
        assert layout.get("/name").text == layout.name
        for row in (row for row in TABLE if not row.is_refused_by(gateway)):
            sent = {name: layout.filled(value) for name, value in row.sent.items()}
            reply = layout.client.request(row.method, layout.base + layout.filled(row.target), row.body, sent)
            wanted = {name: value and layout.filled(value) for name, value in row.headers.items()}
            wanted |= {"status": row.status, "text": reply.text if row.text is None else layout.filled(row.text)}
            seen = {name: reply.headers[name] for name in row.headers} | {"status": reply.status, "text": reply.text}
            differences += [
                f"{where}: {row.method} {row.target}: {name} is {seen[name]!r:.200}, not {wanted[name]!r:.200}"
                for name in wanted
                if seen[name] != wanted[name]
            ]
    assert not differences, "\n".join(differences)


@pytest.mark.parametrize("encoding", ["identity", "gzip"])
def test_validators(layouts, encoding):
    asked = {"Accept-Encoding": encoding}
    for where, layout in layouts.items():
        for target in ("/post/", "/post/index.html", "/style.css", "/send"):
            headers = layout.get(target, asked).headers
            for condition, validator in (("If-None-Match", "ETag"), ("If-Modified-Since", "Last-Modified")):
                assert headers[validator], (where, target)
                assert layout.get(target, asked | {condition: headers[validator]}).status == 304, (where, target)
            assert layout.get(target, asked | {"If-None-Match": '"other"'}).status == 200


def test_includes_are_resolved_before_a_page_is_compressed(layouts):
    for layout in layouts.values():
        reply = layout.get("/d/merged", {"Accept-Encoding": "gzip"})
        body = gzip.decompress(reply.body) if reply.headers["Content-Encoding"] else reply.body
        assert body.decode() == layout.filled(MERGED)


def test_a_post_to_a_static_file(gateway, layouts):
    assert layouts["root"].client.post("/part.html", {}).status == (200 if gateway.startswith("apache") else 405)


@pytest.fixture
def fronted(gateway, layouts):
    if gateway == "scl-serve":
        pytest.skip("it serves one site, at the root")
    return layouts


def test_the_sub_path_gets_its_slash_and_covers_no_longer_name(fronted):
    client = fronted["sub-path"].client
    assert client.get("/app?q=1").headers["Location"] == "/app/?q=1"
    assert client.get("/apple").text == '<p>No /apple <a href="/">home</a>'


def test_two_sites_on_one_host_keep_their_sessions_apart(fronted):
    app, main = fronted["sub-path"], fronted["beside another"]
    ours, theirs = app.get("/in?user=ann"), main.get("/in?user=bob")
    assert "; Path=/app;" in ours.headers["Set-Cookie"] and "; Path=/;" in theirs.headers["Set-Cookie"]
    for both in (f"{ours.cookie}; {theirs.cookie}", f"{theirs.cookie}; {ours.cookie}"):
        assert app.get("/who", {"Cookie": both}).text == "ann"
    assert app.get("/who", {"Cookie": theirs.cookie}).text == "null"


def test_the_visitors_address_comes_through_the_proxy(gateway, fronted):
    seen = fronted["behind TLS"].get("/client", {"X-Forwarded-For": "203.0.113.9"}).text
    assert seen == ("127.0.0.1" if gateway == "caddy" else "127.0.0.2")


def test_metrics_are_for_the_machine_itself(gateway, fronted):
    for where in ("root", "beside another", "second host"):
        if layout := fronted.get(where):
            if gateway not in ("apache-cgi", "apache-fcgid"):
                assert "scl_requests_total" in layout.get("/metrics").text
            for target in ("/metrics", "/%6detrics", "//metrics", "/app/metrics"):
                if "apache" not in gateway:  # to which all of 127/8 is this machine
                    assert "scl_" not in Client(layout.client.port, address="127.0.0.2").get(target).text
    assert fronted["behind TLS"].get("/metrics").status == 403
