"""One site, and the same expectations of it, through each gateway."""

import json
import socket
import time

import pytest

from tests.support.fronts import Front
from tests.support.processes import eventually
from tests.support.servers import GATEWAYS

OTHER_FRONTS = ("caddy", "lighttpd", "haproxy")
REPORT = """set_header("Content-Type", "application/json");
print(to_json(["page": "%s", "method": method(), "path": path_info(), "fields": params(), "body": length(body())]));"""

FILES = {
    **{f"public/{name}": REPORT % name for name in ("index.scl", "about.scl", "blog.scl", "d/a b.scl", "d/index.scl")},
    "public/blog/logo.txt": "logo",
    "public/static/index.html": "static index",
    "public/parsed/index.shtml": 'parsed <!--#include virtual="/part.html"-->',
    "public/part.html": "part",
    "public/picture.gif": 'echo("ran the picture");',
    "public/old.scl.bak": "SOURCE",
    "public/LOUD.SCL": 'print("loud"); // SOURCE',
    "public/.hidden/page.scl": 'print("hidden"); // SOURCE',
    "public/.env": "SOURCE",
    "public/uploads/evil.scl": 'print("ran the upload"); // SOURCE',
    "public/404.scl": 'print("<p>No " . path_info());',
    "public/500.scl": 'print("<p>Sorry");',
    "public/hello.scl": 'echo("<p title=""" . param("name") . """>Hello " . param("name") . "</p>");',
    "public/lists.scl": 'print(join(params("a"), ",") . " " . cookie("c") . " " . cookie("d") . " " . header("x-Mine")'
    ' . " " . header("proxy") . " " . header("authorization") . " " . cookie("none"));',
    "public/respond.scl": 'print("made"); status(201); set_header("X-Made", "yes"); set_header("Content-Length", 1);'
    'set_cookie("a", "1; b"); set_cookie("b", "2", 60);',
    "public/go.scl": 'print("lost"); redirect(param("to", "/about")); print("never");',
    "public/fails.scl": 'print("PARTIAL");\nset_cookie("a", "1");\nfunction #f($n) return 1 / $n;\n#f(0);',
    "public/broken.scl": 'print("PARTIAL")\nprint(;',
    "public/d/parent.scl": 'bind s { A : "child.scl?q=" . param("q", "") : SSI; B : "../part.html" : SSI; }'
    'print(makepage("<p>A|B", s));',
    "public/d/child.scl": 'print(method() . " " . param("q") . " " . param("posted") . " " . path_info());',
    "public/holes.scl": 'bind s { A : "absent.html" : SSI; B : "fails.scl" : SSI; } print(makepage("<p>A|B", s));',
    "public/large.scl": '$s = "0123456789abcdef"; foreach $i in range(1, 15) $s = $s . $s;'
    'bind s { PART : "d/child.scl" : SSI; } $tag = makepage("<p>PART", s); print($tag . $s . $tag . $s . $tag);',
    "public/plain.scl": 'set_header("Content-Type", "text/plain"); '
    'print("<!--#include virtual=""/part.html""-->" . param("x"));',
    "public/upload.scl": '$f = upload("f"); set_header("Content-Type", "application/octet-stream");'
    'print(param("note") . "|" . $f["name"] . "|" . $f["type"] . "|" . $f["content"]);',
    "public/keep.scl": 'append(length(body()) . " ", "../data/bodies.log");',
    "public/edited.scl": 'print(makepage("../edited.html", ["a": "1"]));',
    "edited.html": "<p>{{a}}",
    "public/e.eval": 'print("<p>" . $param{x} . length(upper(param("x"))));',
    "public/s.sb": '<ASSIGN NAME="y" VALUE="$param{x}!"><p><EVAL>print($y)</EVAL>',
    "public/w.wcl": 'WebPage w; w.save("a"); Paragraph p; p.add(param("x")); w.add(p); w.save("b");',
    "public/t.stepl": 'string s function main s = getLine "-" 1 s = "<p>" & s appendFile "-" s endFunction',
    "public/h.sl": 'request <- showHTML("<p>"); inprint(request[["params"]][["x"]] + request[["method"]]);',
    "public/all.scl": 'foreach $p in "e.eval s.sb t.stepl h.sl" { bind s { X : $p : RUN; } print(makepage("[X]", s)); '
    "}",
    "secret.txt": "SOURCE",
}


@pytest.fixture(scope="module", params=[*GATEWAYS, *OTHER_FRONTS])
def gateway(request):
    return request.param


@pytest.fixture(scope="module")
def site(module_stage, gateway):
    site = module_stage.site(
        FILES, 'writable = ["data", "public/uploads"]\ntrusted_origins = ["https://friend.example"]'
    )
    (site / "public/source.txt").symlink_to("LOUD.SCL")
    (site / "public/out.txt").symlink_to("../secret.txt")
    return site


@pytest.fixture(scope="module")
def served(module_stage, site, gateway):
    if gateway in OTHER_FRONTS:
        front = Front(module_stage, gateway, site, None, "--workers", "1")
        return front.start(), front.pools[0]
    return module_stage.serve(site, gateway, "--workers", "1")


@pytest.fixture
def client(served):
    return served[0]


@pytest.mark.parametrize(
    "target, page, path",
    [
        ("/", "index.scl", None),
        ("/index.scl", "index.scl", None),
        ("/about", "about.scl", None),
        ("/about.scl/x/y", "about.scl", "/x/y"),
        ("/blog/first-post", "blog.scl", "/first-post"),
        ("/blog/2003/a%20b.html", "blog.scl", "/2003/a b.html"),
        ("/blog/", "blog.scl", "/"),
        ("/d/", "d/index.scl", None),
        ("/d/a%20b.scl/x?q=1", "d/a b.scl", "/x"),
        ("/d/a%20b", "d/a b.scl", None),
    ],
)
def test_routing(client, target, page, path):
    seen = json.loads(client.get(target).body)
    assert (seen["page"], seen["path"]) == (page, path)


def test_folder_gets_its_slash(client):
    reply = client.get("/d?a=1")
    assert reply.status == 301 and reply.headers["Location"].endswith("/d/?a=1")


def test_static_files_and_indexes(client):
    assert client.get("/blog/logo.txt").text == "logo"
    assert client.get("/static/").text == "static index"
    assert client.get("/parsed/").text == client.get("/parsed/index.shtml").text == "parsed part"


def test_own_404_page(client):
    for target in ("/nothing/%3Chere", "/missing.scl", "/missing.shtml"):
        reply = client.get(target)
        assert (reply.status, reply.text) == (404, "<p>No " + target.replace("%3C", "&lt;"))


@pytest.mark.parametrize(
    "target",
    "/picture.gif/x.scl /old.scl.bak /.hidden/page.scl /.env /uploads/evil.scl /uploads/evil /source.txt /out.txt"
    " /../secret.txt /%2e%2e/secret.txt /d/..%2f..%2fsecret.txt /../scl.toml /../data/.secret /LOUD.SCL%00.txt".split(),
)
def test_never_hands_out_source_or_data(client, target):
    reply = client.get(target)
    assert reply.status in (400, 403, 404)
    assert "SOURCE" not in reply.text and "ran the" not in reply.text and "writable" not in reply.text


def test_extension_in_capitals_still_runs(client):
    assert client.get("/LOUD.SCL").text == "loud"


def test_query_and_form(client):
    seen = json.loads(client.post("/about?a=1+%2B%26&t=x=y&bad=%zz", {"f": "é" * 9000}).body)
    assert seen["method"] == "POST"
    assert seen["fields"] == {"a": "1 +&", "t": "x=y", "bad": "%zz", "f": "é" * 9000}


def test_a_second_question_mark_and_a_line_end_in_a_query(client, gateway):
    if gateway == "lighttpd":
        pytest.skip("it misreads the first and refuses the second, as the manual says")
    assert json.loads(client.get("/about?next=/b?c=1&a=%0A").body)["fields"] == {"next": "/b?c=1", "a": "\n"}


def test_a_query_is_no_option(client):
    assert json.loads(client.get("/about.scl?--help+x").body)["fields"] == {"--help x": ""}


def test_repeated_fields_cookies_and_headers(client):
    headers = {"Cookie": "c=x%3B%20b%3D2; d=4", "X-Mine": "50%25", "Proxy": "http://evil", "Authorization": "Bearer t"}
    assert client.get("/lists?a=1&a=1&a=2", headers).text == "1,1,2 x; b=2 4 50%25 null Bearer t null"


def test_outside_text_is_escaped_and_forms_no_directive(client):
    reply = client.get("/hello?name=%22%3C!--%23echo%20var='HTTP_HOST'--%3E")
    escaped = "&quot;&lt;!--#echo var=&#39;HTTP_HOST&#39;--&gt;"
    assert reply.text == f'<p title="{escaped}">Hello {escaped}</p>\n'
    assert reply.headers["Content-Type"] == "text/html; charset=utf-8"


def test_other_types_are_neither_escaped_nor_parsed(client):
    reply = client.get("/plain?x=%3Cb%3E")
    assert reply.text == '<!--#include virtual="/part.html"--><b>'
    assert reply.headers["X-Content-Type-Options"] == "nosniff"


def test_status_headers_and_cookies(client):
    reply = client.get("/respond")
    assert (reply.status, reply.text, reply.headers["X-Made"]) == (201, "made", "yes")
    assert reply.headers.get_all("Set-Cookie") == [
        "a=1%3B%20b; Path=/; HttpOnly; SameSite=Lax",
        "b=2; Max-Age=60; Path=/; HttpOnly; SameSite=Lax",
    ]


def test_redirect(client):
    reply = client.get("/go")
    assert (reply.status, reply.headers["Location"]) == (302, "/about") and "lost" not in reply.text
    assert client.post("/go", {"to": "/a b?c=1"}).status == 303
    assert client.get("/go?to=//evil.example/").status == 500


def test_head(client):
    reply = client.request("HEAD", "/respond")
    assert (reply.status, reply.headers["X-Made"], reply.body) == (201, "yes", b"")


def test_chunked_body(client, gateway):
    size = 1000 if gateway == "haproxy" else 50000  # it refuses more than fits in its buffer
    assert json.loads(client.request("PUT", "/about", [b"x" * size] * 4).body)["body"] == 4 * size


def test_aborted_body_runs_no_page(client, site):
    with socket.create_connection(("127.0.0.1", client.port)) as peer:
        peer.sendall(b"POST /keep HTTP/1.1\r\nHost: x\r\nContent-Length: 100000\r\n\r\n" + b"x" * 40000)
        peer.shutdown(socket.SHUT_WR)
        peer.recv(1000)
    client.request("POST", "/keep", b"whole")
    assert (site / "data/bodies.log").read_text() == "5 "


def test_upload(client):
    content = bytes(range(256)) * 2000 + b"\r\n--cutlery\r\n"
    reply = client.upload("/upload", {"note": "hi", "f": ("C:\\dir\\a b.png", "image/png", content)})
    assert reply.body == b"hi|a b.png|image/png|" + content


def test_too_many_fields(client):
    assert client.post("/about", {str(n): "" for n in range(10000)}).status == 200
    reply = client.post("/about", {str(n): "" for n in range(10001)})
    assert reply.status == 413 and "10000 fields" in reply.text


@pytest.mark.parametrize(
    "headers, status",
    [
        ({"Sec-Fetch-Site": "cross-site", "Origin": "https://evil.example"}, 403),
        ({"Sec-Fetch-Site": "same-site"}, 403),
        ({"Origin": "http://127.0.0.1:1"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "same-origin"}, 200),
        ({"Origin": "OWN"}, 200),
        ({"Sec-Fetch-Site": "cross-site", "Origin": "https://friend.example"}, 200),
    ],
)
def test_cross_origin_post(client, headers, status):
    headers = {name: value.replace("OWN", client.url) for name, value in headers.items()}
    assert client.post("/about", {}, headers).status == status
    assert client.get("/about", headers).status == 200


def test_an_include_is_a_bodyless_get(client):
    assert (
        client.post("/d/parent/x/y?q=$a%22--%3E%26b", {"posted": "1"}).text
        == "<p>GET $a&quot;--&gt;&amp;b null null|part"
    )


def test_failed_includes_leave_short_holes(client):
    reply = client.get("/holes")
    assert (reply.status, reply.text) == (200, "<p>404 Not Found\n|500 Internal Server Error\n")


def test_a_megabyte_with_includes_on_one_worker(client):
    half = "<p>GET null null null" + "0123456789abcdef" * 32768
    assert client.get("/large").text == half + half + "<p>GET null null null"


def test_failure_shows_nothing_and_logs_all(served):
    client, server = served
    reply = client.get("/fails")
    assert (reply.status, reply.text, reply.headers["Set-Cookie"]) == (500, "<p>Sorry", None)
    server.wait_for_log("public/fails.scl:3:26: division by zero")
    server.wait_for_log("called at public/fails.scl:4:1")
    assert client.get("/broken").text == "<p>Sorry"
    server.wait_for_log("public/broken.scl:2:7: expected a value")


def test_edits_show_within_a_second(client, site):
    assert client.get("/edited").text == "<p>1"
    (site / "edited.html").write_text("<b>{{a}}")
    (site / "public/edited.scl").write_text('print(makepage("../edited.html", ["a": "2"]));')
    (site / "public/new.scl").write_text('print("new");')
    time.sleep(1)
    assert client.get("/edited").text == "<b>2"
    assert eventually(lambda: client.get("/new").text == "new")


def test_all_five_languages_escape_and_compose(client):
    assert client.get("/e?x=%3Ci").text == "<p>&lt;i2"
    assert client.get("/s.sb?x=%3Ci").text == "<p>&lt;i!"
    assert "<body>\n<p>&lt;i</p>\n</body>" in client.get("/w?x=%3Ci").text
    assert client.request("POST", "/t", b"<i\nmore").text == "<p>&lt;i"
    assert client.get("/h?x=%3Ci").text == "<p>&lt;iGET"
    assert client.get("/all?x=%3Ci").text == "[<p>&lt;i2][<p>&lt;i!][<p>x=%3Ci][<p>&lt;iGET]"
