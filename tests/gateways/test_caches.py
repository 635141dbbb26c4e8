"""What a cache may keep, with nginx's own cache in front, and the validators that let a browser ask again."""

import os
import re
from urllib.parse import quote

import pytest

from tests.support.fronts import FRONTS, Front
from tests.support.http import Client
from tests.support.processes import free_port
from tests.support.servers import Stage

DATE = "Tue, 13 May 2003 00:00:00 GMT"
SET = 'foreach $line in params("h") { $p = explode(raw($line), ": "); set_header($p[0], $p[1]); } '
READS = {
    "session": 'print(render("member.html"));',
    "cookie": 'print(cookie("user", "stranger"));',
    "header": 'print(matches(header("COOKIE", ""), "ann") ? "ann" : "stranger");',
    "token": 'print(header("authorization", "stranger"));',
    "key": 'print(header("x_api_key", "stranger"));',
    "run": 'bind b { A : "cookie.scl" : RUN; } print(makepage("A", b));',
    "ssi": 'bind b { A : "cookie.scl" : SSI; } print(makepage("A", b));',
    "file": 'send_file(cookie("user") ? "../ann.txt" : "../stranger.txt");',
}
FILES = {
    **{f"public/{name}.scl": SET + code for name, code in READS.items()},
    "templates/member.html": '{{ session("user") ?? "stranger" }}',
    "ann.txt": "ann",
    "stranger.txt": "stranger",
    "public/404.scl": SET + READS["cookie"],
    "public/500.scl": SET + 'print("failed");',
    "public/fails.scl": 'if !cookie("user") read("../none"); print("ann");',
    "public/in.scl": SET + 'set_session("user", "ann"); print(random_token());',
    "public/anyone.scl": SET + 'header("host"); print(random_token());',
    "public/cookie.cgi": "#!/bin/sh\nprintf 'Status: 200\\nCache-Control: public\\nSet-Cookie: a=1\\n\\n'",
    "public/own.scl": f'set_header("ETag", """v1"""); set_header("Last-Modified", "{DATE}"); print(raw(param("p")));',
    "public/language.scl": 'send_file("../" . header("accept-language") . ".html");',
    "public/chosen.scl": 'send_file("../" . param("f") . ".html");',
    "public/part.html": "part",
    "public/parsed.shtml": '<!--#include virtual="part.html"-->',
    "en.html": "<p>one",
    "de.html": "<p>ein",
    "old.html": "<p>old",
    "parent.html": '<!--#include virtual="/part.html"-->',
}
CACHE = """
proxy_cache_path {folder} keys_zone=pages:1m;
server {{
    listen 127.0.0.1:{port};
    location / {{
        proxy_pass http://127.0.0.1:{origin};
        proxy_cache pages;
        proxy_hide_header Expires;
        add_header X-Cache $upstream_cache_status always;
    }}
}}
"""


@pytest.fixture(scope="module")
def site(module_stage):
    site = module_stage.site(FILES, 'secret = "the secret of this site"')
    (site / "public/cookie.cgi").chmod(0o755)
    for name, time in {"en": 2000, "de": 2000, "old": 1000}.items():
        os.utime(site / f"{name}.html", (time, time))
    return site


@pytest.fixture(scope="module")
def client(module_stage, site):
    return module_stage.serve(site, "nginx")[0]


@pytest.fixture(scope="module")
def cache(module_stage, client):
    port = free_port()
    module_stage.nginx_with(CACHE.format(folder=module_stage.path("cache"), port=port, origin=client.port), port)
    return Client(port)


def with_headers(page, *lines):
    return f"/{page}?" + "&".join(f"h={quote(line)}" for line in lines)


@pytest.mark.parametrize("page", [*READS, "missing"])
@pytest.mark.parametrize(
    "lines",
    [
        ["Cache-Control: public, max-age=60"],
        ["Cache-Control: s-maxage=60"],
        ["Cache-Control: max-age=60", "Vary: Accept-Language"],
    ],
)
def test_a_shared_cache_gives_a_members_page_to_nobody_else(client, cache, page, lines):
    member = {"Cookie": f"user=ann; {client.get('/in').cookie}"}
    member = {"token": {"Authorization": "ann"}, "key": {"X-Api-Key": "ann"}}.get(page, member)
    target = with_headers(page, *lines)
    replies = [cache.get(target, headers) for headers in (member, {}, member, {})]
    assert [reply.text for reply in replies] == ["ann", "stranger"] * 2
    assert [reply.headers["X-Cache"] for reply in replies[2:]] == ["HIT"] * 2


def test_a_cache_in_the_front_server_itself(stage, site):
    front = Front(stage, "nginx", site)
    zone = f"fastcgi_cache_path {stage.path('cache')} keys_zone=pages:1m;\nfastcgi_cache pages;\n"
    client = front.start(zone + "fastcgi_cache_key $request_uri;\nfastcgi_cache_valid 1m;\n" + front.shipped)
    member = {"Cookie": f"user=ann; {client.get('/in').cookie}"}
    for target in (with_headers("session", "X-Accel-Expires: 60"), "/cookie"):
        assert [client.get(target, headers).text for headers in (member, {})] == ["ann", "stranger"]
    assert client.get("/anyone").text == client.get("/anyone").text


@pytest.mark.parametrize(
    "page, lines, vary",
    [
        ("session", ["Cache-Control: public"], "Cookie"),
        ("session", [f"Expires: {DATE}"], "Cookie"),
        ("session", ["CDN-Cache-Control: max-age=60"], "Cookie"),
        ("session", ["Cache-Control: private, max-age=60"], "Cookie"),
        ("session", [], None),
        ("cookie", [], "Cookie"),
        ("cookie", ["Cache-Control: no-store"], None),
        ("cookie", ["Cache-Control: public", "Vary: Origin"], "Origin, Cookie"),
        ("cookie", ["Cache-Control: public", "Vary: cookie"], "cookie"),
        ("cookie", ["Cache-Control: public", "Vary: *"], "*"),
        ("key", [f"Last-Modified: {DATE}"], "X-Api-Key"),
        ("key", [], None),
        ("file", [], None),
        ("fails", ["Cache-Control: public"], "Cookie"),
        ("anyone", ["Cache-Control: public"], None),
    ],
)
def test_what_vary_names(client, page, lines, vary):
    assert client.get(with_headers(page, *lines)).headers.get_all("Vary") == (vary and [vary])


@pytest.mark.parametrize(
    "lines, sent",
    [
        (["Cache-Control: public, max-age=60"], "private, max-age=60"),
        (["Cache-Control: S-MaxAge=60, must-revalidate"], "private, must-revalidate"),
        (['Cache-Control: max-age=60, private="a, b"'], "private, max-age=60"),
        (["CDN-Cache-Control: max-age=60", "Surrogate-Control: max-age=60"], "private"),
        (["Cache-Control: no-store"], "no-store"),
    ],
)
def test_a_response_that_sets_a_cookie_is_never_public(client, lines, sent):
    headers = client.get(with_headers("in", *lines)).headers
    assert [(name, value) for name, value in headers.items() if "Control" in name] == [("Cache-Control", sent)]
    assert client.get("/cookie.cgi").headers["Cache-Control"] == "private"


def test_a_public_page_that_consults_nothing_is_shared(cache):
    target = with_headers("anyone", "Cache-Control: public, max-age=60")
    assert cache.get(target, {"Cookie": "a=1"}).text == cache.get(target).text


@pytest.fixture(scope="module", params=[*FRONTS, "nginx-location"])
def gateway(request):
    return request.param


@pytest.fixture(scope="module")
def fronted(gateway, site):
    with Stage() as stage:
        front = Front(stage, gateway.removesuffix("-location"), site)
        location = "location / { set $scl_pool scl; include snippets/scl-location.conf; }"
        yield front.start(re.sub("include .*;", location, front.shipped) if gateway == "nginx-location" else None)


def test_a_pages_own_validators_arrive(fronted):
    headers = fronted.get("/own?p=a").headers
    assert (headers["ETag"].removeprefix("W/"), headers["Last-Modified"]) == ('"v1"', DATE)
    assert fronted.get("/own?p=a", {"If-None-Match": headers["ETag"]}).status == 304
    assert fronted.get("/own?p=a", {"If-None-Match": '"v0"'}).text == "a"


def test_what_has_includes_has_no_validators(fronted):
    for target in ("/own?p=" + quote(FILES["parent.html"]), "/parsed.shtml"):
        reply = fronted.get(target, {"If-None-Match": '"v1"'})
        assert (reply.text, reply.headers["ETag"], reply.headers["Last-Modified"]) == ("part", None, None)
    headers = fronted.get("/language", {"Accept-Language": "parent"}).headers
    assert (headers["ETag"], headers["Last-Modified"]) == (None, None)
    assert fronted.get("/anyone").headers["Last-Modified"] is None


def test_a_validator_tells_apart_the_files_of_one_url(fronted):
    english = fronted.get("/language", {"Accept-Language": "en"}).headers
    tag, date = {"If-None-Match": english["ETag"]}, {"If-Modified-Since": english["Last-Modified"]}
    assert fronted.get("/language", {"Accept-Language": "en", **tag, **date}).status == 304
    for conditions in (tag, date, tag | date, {"Range": "bytes=3-", "If-Range": english["Last-Modified"]}):
        assert fronted.get("/language", {"Accept-Language": "de", **conditions}).text == "<p>ein"
    assert [fronted.get(f"/chosen?f={name}", date).status for name in ("en", "old")] == [304, 200]
