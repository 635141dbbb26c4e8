"""route, client_address, and an upload's detected type."""

import gzip
import json

import pytest

from tests.support.servers import GATEWAYS

FILES = {
    "public/r.scl": 'set_header("Content-Type", "application/json"); print(route(param("m"), param("p")));',
    "public/shown.scl": 'print("<p>" . route("GET", "/:a")["a"]);',
    "public/who.scl": "print(client_address());",
    "public/type.scl": 'print(upload("f")["detected_type"]);',
}


@pytest.fixture(scope="module")
def client(module_stage):
    return module_stage.serve(module_stage.site(FILES), "nginx")[0]


@pytest.mark.parametrize(
    "path, method, pattern, expected",
    [
        ("/articles/caf%C3%A9", "GET", "/articles/:slug", {"slug": "café"}),
        ("/a/1/b/2/", "get", "/a/:x/b/:y", {"x": "1", "y": "2"}),
        ("", "GET", "/", {}),
        ("/", "*", "/", {}),
        ("/files/a/b.txt", "GET", "/files/*rest", {"rest": "a/b.txt"}),
        ("/files/", "GET", "/files/*rest", None),
        ("/articles/a", "POST", "/articles/:slug", None),
        ("/articles/", "GET", "/articles/:slug", None),
        ("/articles/a/b", "GET", "/articles/:slug", None),
        ("/articlesx", "GET", "/articles", None),
    ],
)
def test_route(client, path, method, pattern, expected):
    assert json.loads(client.get(f"/r{path}?m={method}&p={pattern}").body) == expected


def test_a_routes_parts_are_outside_text(client):
    assert client.get("/shown/%3Cb%3E").text == "<p>&lt;b&gt;"


def test_swapped_arguments_are_an_error(client):
    assert client.get("/r/a?m=/a&p=GET").status == 500


@pytest.mark.parametrize("gateway", GATEWAYS)
def test_client_address(stage, gateway):
    client, _ = stage.serve(stage.site(FILES), gateway)
    assert client.get("/who", {"X-Forwarded-For": "203.0.113.9", "Remote-Addr": "203.0.113.9"}).text == "127.0.0.1"


@pytest.mark.parametrize(
    "content, expected",
    [
        (b"\x89PNG\r\n\x1a\n\0\0", "image/png"),
        (b"\xff\xd8\xff\xe0\0\x10JFIF", "image/jpeg"),
        (b"RIFF\x10\0\0\0WEBPVP8 ", "image/webp"),
        (b"\0\0\0\x1cftypavif", "image/avif"),
        (b"\0\0\0\x20ftypisom", "video/mp4"),
        (b"%PDF-1.7\n", "application/pdf"),
        (gzip.compress(b"x"), "application/gzip"),
        (b'<?xml version="1.0"?>\n<svg onload="x()"/>', "image/svg+xml"),
        (b"\xef\xbb\xbf <SCRIPT>x()</SCRIPT>", "text/html"),
        ("BMW,Zoë\r\n".encode(), "text/plain"),
        (b"\x89PN\0", "application/octet-stream"),
        (b"", "application/octet-stream"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_detected_type_ignores_the_claim(client, content, expected):
    assert client.upload("/type", {"f": ("a.gif", "image/gif", content)}).text == expected
