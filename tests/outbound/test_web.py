"""fetch, sendRequest and showHTML, against servers that these tests start on loopback."""

import base64
import gzip
import json
import os
import ssl
import subprocess
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import quote, unquote

import pytest
from selenium.webdriver.common.by import By

from tests.support.http import Client
from tests.support.processes import BIN, eventually, free_port, scl
from tests.support.servers import write_files
from tests.support.slow_names import slow_names

ALLOW_LOOPBACK = 'allow_hosts = ["127.0.0.1"]'


class Peer(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def answer(self, body=b"", status=200, **headers):
        self.send_response(status)
        for name, value in {"Content_Type": "text/plain", "Content_Length": len(body), **headers}.items():
            self.send_header(name.replace("_", "-"), str(value))
        self.end_headers()
        self.wfile.write(body)

    def do_GET(self):
        self.server.visits.append(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        _, kind, argument = (self.path + "/").split("/", 2)
        argument = unquote(argument[:-1])
        if kind.isdigit():
            self.answer(status=int(kind), Location=argument, Set_Cookie="hop=1; Path=/")
        elif kind == "chain":
            self.answer(b"end") if argument == "0" else self.answer(status=302, Location=f"/chain/{int(argument) - 1}")
        elif kind == "latin":
            self.answer(
                gzip.compress("<é€>".encode("iso-8859-15")),
                404,
                Content_Encoding="gzip",
                Content_Type="text/html; charset=ISO-8859-15",
            )
        elif kind == "meta":
            self.answer("<meta charset=koi8-r>ж".encode("koi8-r"), Content_Type="text/html")
        elif kind == "bomb":
            self.answer(gzip.compress(bytes(70 << 20), 1), Content_Encoding="gzip")
        elif kind == "headers":
            self.wfile.write(b"HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n")
            self.answer(b"<i>", 429, X_Tag="<b>", x_tag="two", Retry_After="7")
        elif kind == "hangup":
            self.close_connection = True
        elif kind == "port":
            self.answer(str(self.client_address[1]).encode())
        elif kind == "typed":
            content_type, _, content = argument.rpartition("|")
            self.answer(base64.urlsafe_b64decode(content), Content_Type=content_type)
        elif kind == "silent":
            time.sleep(3)
        else:
            self.answer(
                json.dumps([self.command, self.path, body, self.headers["Cookie"], self.headers["X-Key"]]).encode()
            )

    do_POST = do_PUT = do_PATCH = do_DELETE = do_GET

    def log_message(self, *arguments):
        pass


@pytest.fixture
def start_peer(stage):
    def start(context=None):
        server = ThreadingHTTPServer(("127.0.0.1", 0), Peer)
        server.visits = []
        server.url = f"http{'s' * bool(context)}://127.0.0.1:{server.server_port}"
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        stage.callback(server.shutdown)
        return server

    return start


def shil(tmp_path, script, url, **env):
    environment = {**os.environ, "no_proxy": "*", **env}
    return scl(write_files(tmp_path, {"a.sl": f"site <- getarg(1);\n{script}"}) / "a.sl", url, env=environment)


def test_methods_parameters_cookies_and_redirects(tmp_path, start_peer):
    peer, other = start_peer(), start_peer()
    run = shil(
        tmp_path,
        f"""fields <- map{{"a b" -> "1&2"}}; key <- map{{"X-Key" -> "k"}};
        print(sendRequest(map{{"url" -> site + "/?z=1", "params" -> fields, "headers" -> key}}));
        print(sendRequest(map{{"url" -> site + "/307//x", "method" -> "POST", "params" -> fields}}));
        print(sendRequest(map{{"url" -> site + "/302//x", "method" -> "post", "body" -> "lost", "headers" -> key}}));
        print(sendRequest(map{{"url" -> site + "/", "method" -> "PUT", "body" -> "raw"}}));
        print(sendRequest(map{{"url" -> site + "/302/{other.url}/x", "headers" -> key}}));""",
        peer.url,
    )
    assert [json.loads(line) for line in run.stdout.splitlines()] == [
        ["GET", "/?z=1&a%20b=1%262", "", None, "k"],
        ["POST", "/x", "a%20b=1%262", "hop=1", None],
        ["GET", "/x", "", "hop=1", "k"],
        ["PUT", "/", "raw", "hop=1", None],
        ["GET", "/x", "", "hop=1", None],
    ], run.stderr


def test_international_hosts(stage, start_peer):
    """libcurl takes any name under .localhost for this machine, with no look-up."""
    port = start_peer().server_port
    page = 'print(fetch_response(param("url"))->url);'
    client, pool = stage.serve(stage.site({"public/index.scl": page}, 'allow_hosts = ["*.Bücher.localhost"]'), "nginx")
    final = f"http://xn--9ca.xn--bcher-kva.localhost:{port}/a"
    spelled = f"http://É.bücher.localhost:{port}/a"
    locations = (spelled.encode().decode("latin-1"), quote(spelled, ":/"))  # as raw UTF-8, and percent-encoded
    for url in (spelled, final, *(f"http://a.bücher.localhost:{port}/302/{quote(one)}" for one in locations)):
        assert client.post("/", {"url": url}).text == final
    assert client.post("/", {"url": f"http://é.büchse.localhost:{port}/a"}).status == 500
    pool.wait_for_log("the host 'xn--9ca.xn--bchse-kva.localhost' is not allowed")


def test_compression_charsets_and_any_status(tmp_path, start_peer):
    script = (
        'print(fetch(site + "/latin") + fetch(site + "/chain/5")); '
        'print(url(site + "/meta")[0][["children"]][1][["children"]][0][["text"]]);'
    )
    assert shil(tmp_path, script, start_peer().url).stdout == "<é€>end\nж\n"


@pytest.mark.parametrize(
    "call, message",
    [
        ('fetch(site + "/chain/6")', "more than 5 redirects"),
        ('fetch(site + "/bomb")', "larger than 64 MB"),
        ('fetch(site + "/302/file:///dev/null")', "not an http or https address"),
        ('fetch("file:///dev/null")', "not an http or https address"),
        ('sendRequest(map{"url" -> site, "header" -> map{}})', "did you mean 'headers'?"),
        ('sendRequest(map{"url" -> site, "headers" -> map{"A" -> "b\\r\\nC: d"}})', "control characters"),
        ('fetch("http://127.0.0.1:CLOSED/")', "cannot fetch"),
    ],
)
def test_failures(tmp_path, start_peer, call, message):
    run = shil(tmp_path, call.replace("CLOSED", str(free_port())) + ";", start_peer().url)
    assert run.returncode == 1 and "a.sl:2:1" in run.stderr and message in run.stderr


@pytest.mark.parametrize("method", ["POST", "PUT", "PATCH", "DELETE"])
def test_a_request_that_may_act_is_sent_once(tmp_path, start_peer, method):
    peer = start_peer()
    script = f'fetch(site + "/first"); sendRequest(map{{"url" -> site + "/hangup", "method" -> "{method}"}});'
    assert "cannot fetch" in shil(tmp_path, script, peer.url).stderr
    assert peer.visits == ["/first", "/hangup"]


def test_a_connection_is_kept_for_one_page(stage, start_peer):
    url = start_peer().url + "/port"
    site = stage.site({"public/index.scl": f'print(fetch("{url}") . " " . fetch("{url}"));'}, ALLOW_LOOPBACK)
    client, _ = stage.serve(site, "nginx", "--workers", "1")
    pages = [set(client.get("/").text.split()) for _ in range(4)]
    assert [len(ports) for ports in pages] == [1] * 4 and len(set.union(*pages)) == 4


def test_outside_text_cannot_climb(stage, start_peer):
    peer = start_peer()
    files = {
        "public/mid.scl": f'fetch("{peer.url}/v1/users/" . param("v") . "/name");',
        "public/end.scl": f'fetch(["url": "{peer.url}/v1/users/" . param("v")]);',
        "public/encoded.scl": f'fetch("{peer.url}/v1/users/" . url_encode(param("v")) . "/name");',
        "public/dot.scl": f'fetch("{peer.url}/v1/users/." . param("v") . "/name");',
        "public/own.scl": f'fetch("{peer.url}/v1/../v2/" . param("v") . "?p=/" . param("v") . "/../");',
    }
    client, pool = stage.serve(stage.site(files, ALLOW_LOOPBACK), "nginx")

    def status(page, value):
        return client.get(f"/{page}?v={quote(value)}").status

    climbs = [
        ("mid", "../../v2/other"),
        ("mid", ".."),
        ("mid", "a?/../.."),
        ("end", ".."),
        ("encoded", ".."),
        ("dot", "."),
    ]
    assert [status(*case) for case in climbs] == [500] * 6 and peer.visits == []
    pool.wait_for_log("outside text cannot put a '..' step")
    for case in [("mid", "a/b..c"), ("mid", "%2e%2e"), ("mid", "..\\.."), ("own", "...")]:
        assert status(*case) == 200
    assert peer.visits == [
        "/v1/users/a/b..c/name",
        "/v1/users/%252e%252e/name",
        "/v1/users/..%5C../name",
        "/v2/...?p=/.../../",
    ]


def test_a_script_may_follow_a_relative_link_but_not_lose_its_own_path(tmp_path, start_peer):
    peer = start_peer()
    for value in ("../a", "%2E%2e/a"):
        script = f'$v = from_json("""{value}"""); fetch("{peer.url}/v1/users/" . $v . "/name");'
        assert "'..' step" in scl(write_files(tmp_path, {"a.scl": script}) / "a.scl").stderr
    script = f'fetch("{peer.url}/docs/guide/" . from_json("""../a.html"""));'
    scl(write_files(tmp_path, {"a.scl": script}) / "a.scl", env={**os.environ, "no_proxy": "*"})
    assert peer.visits == ["/docs/a.html"]


XML = '<?xml version="1.0" encoding="%s"?><a>%s</a>'
DECOYS = "<!-- <meta charset=koi8-r> --><a href=?charset=koi8-r>é"
PNG = b"\x89PNG\r\n\x1a\n\xff\xe9"
BODIES = [
    ("text/html; charset=utf-8", b"Zo\xc3\xab \xff \xe2\x82 \xf0\x9f\x98!", "Zoë \ufffd \ufffd \ufffd!"),
    ("text/html", b"<meta charset=UTF8>Zo\xc3\xab\xe9", "<meta charset=UTF8>Zoë\ufffd"),
    ("application/json", b'"Zo\xc3\xab\xff"', '"Zoë\ufffd"'),
    ("text/plain", b"Zo\xc3\xab caf\xe9", "Zoë café"),
    ("text/plain; charset=koi8-r", b"\xef\xbb\xbfZo\xc3\xab", "Zoë"),
    ("text/plain; charset=utf-8", "\ufeffZoë".encode("utf-16be"), "Zoë"),
    ("text/plain; charset=utf-16", "Zoë".encode("utf-16le"), "Zoë"),
    ("application/rss+xml", (XML % ("windows-1251", "чай")).encode("cp1251"), XML % ("windows-1251", "чай")),
    ("text/xml; charset=utf-8", (XML % ("koi8-r", "чай")).encode(), XML % ("koi8-r", "чай")),
    ('text/plain; charset="Shift_JIS"', "~\\①髙表".encode("cp932") + b"\x82<", "~\\①髙表\ufffd<"),
    ("text/plain; charset=x-euc-jp", "日本".encode("euc-jp") + b"\xad\xa1\xfc\xe2\x80", "日本①髙\ufffd"),
    ("text/plain; charset=iso-2022-jp", "日本a".encode("iso-2022-jp"), "日本a"),
    ("text/plain; charset=gb2312", "镕😀".encode("gb18030") + b"\x80", "镕😀€"),
    ("text/plain; charset=ks_c_5601-1987", "똠방".encode("cp949") + b"\xa2\xe8<", "똠방\ufffd<"),
    ("text/plain; charset=big5", "中€".encode("cp950"), "中€"),
    ("text/plain; charset=l1", b"\x80\x81\xe9", "€\x81é"),
    ("text/plain; charset=iso-8859-9", b"\x80\xfd", "€ı"),
    ("text/plain; charset=windows-1255", "שלום".encode("cp1255"), "שלום"),
    ("text/plain; charset=cp850", b"\x82", "é"),
    ("text/html; charset=none", b"<meta charset=koi8-r>\xd6", "<meta charset=koi8-r>ж"),
    ("text/html", "<meta charset=utf-16>é".encode(), "<meta charset=utf-16>é"),
    ("text/html", DECOYS.encode(), DECOYS),
    (
        "text/html",
        b"<META content='text/html; charset = cp1251' HTTP-EQUIV=Content-Type>\xe6",
        "<META content='text/html; charset = cp1251' HTTP-EQUIV=Content-Type>ж",
    ),
    ("application/javascript; charset=iso-8859-1", b"\xe9", "é"),
    ("image/png;charset=ISO-8859-1", PNG, PNG),
    ("application/octet-stream; charset=utf-8", b"\xef\xbb\xbf\xff", b"\xef\xbb\xbf\xff"),
    ("application/vnd.ms-excel; charset=utf-8", b"\xd0\xcf\x11\xe0", b"\xd0\xcf\x11\xe0"),
    ("", PNG, PNG),
]


def test_bodies_are_decoded_as_a_browser_would(tmp_path, start_peer):
    url = start_peer().url
    script = "".join(
        f'write(fetch("{url}/typed/{quote(kind, safe="")}%7C{base64.urlsafe_b64encode(body).decode()}"), "{n}.bin");'
        for n, (kind, body, _) in enumerate(BODIES)
    )
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": script}), env={**os.environ, "no_proxy": "*"})
    assert run.returncode == 0, run.stderr
    assert [(kind, (tmp_path / f"{n}.bin").read_bytes()) for n, (kind, _, _) in enumerate(BODIES)] == [
        (kind, text.encode() if isinstance(text, str) else text) for kind, _, text in BODIES
    ]


def test_a_slow_name_look_up_ends_at_the_limit(stage, tmp_path):
    files = {"public/index.scl": 'fetch("http://ada:secret@slow.invalid/");', "public/plain.scl": 'print("plain");'}
    site = stage.site(files, 'allow_hosts = ["slow.invalid"]\ntimeout_ms = 300')
    pool = stage.pool(site, "--workers", "1", env=slow_names(tmp_path))
    client = stage.nginx(site, pool)
    assert [client.get("/").status, client.get("/").status, client.get("/plain").text] == [500, 500, "plain"]
    pool.wait_for_log("more than 300 ms")


def test_a_failure_does_not_show_the_password(tmp_path):
    run = shil(tmp_path, "fetch(site);", f"http://ada:secret@127.0.0.1:{free_port()}/a@b")
    assert "cannot fetch 'http://...@127.0.0.1:" in run.stderr and "secret" not in run.stderr


@pytest.fixture
def tls_peer(tmp_path, start_peer):
    """An address, and the certificate that vouches for it."""
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext "
        "subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*command.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    return start_peer(context).url + "/chain/0", certificate


def test_a_worker_reads_the_trusted_certificates_once(stage, tls_peer):
    url, certificate = tls_peer
    site = stage.site({"public/index.scl": f'print(fetch("{url}"));'}, ALLOW_LOOPBACK)
    client = stage.nginx(site, stage.pool(site, "--workers", "1", env={"SSL_CERT_FILE": str(certificate)}))
    content = certificate.read_bytes()
    certificate.unlink()
    os.mkfifo(certificate)  # so that every reading is seen
    readings = []

    def supply():
        while True:
            with certificate.open("wb") as pipe:
                readings.append(pipe.write(content))
                certificate.unlink()
                os.mkfifo(certificate)

    threading.Thread(target=supply, daemon=True).start()
    assert [client.get("/").text for _ in range(8)] == ["end"] * 8
    assert 1 <= len(readings) <= 2  # one worker, and the thread that stands in for it


def test_tls_is_verified(tmp_path, tls_peer):
    url, certificate = tls_peer
    assert "certificate" in shil(tmp_path, "fetch(site);", url).stderr
    assert shil(tmp_path, "print(fetch(site));", url, SSL_CERT_FILE=str(certificate)).stdout == "end\n"
    assert "package ca-certificates" in shil(tmp_path, "fetch(site);", url, SSL_CERT_FILE=f"{tmp_path}/none").stderr


def test_a_served_page_reaches_only_allowed_hosts(stage, start_peer):
    allowed, other = start_peer(), start_peer()
    files = {
        "public/index.scl": 'print("<p>" . fetch(param("url")));',
        "public/q.scl": f'print(raw(fetch("{allowed.url}/?q=" . param("q"))));',
    }
    client, pool = stage.serve(
        stage.site(files, f'allow_hosts = ["127.0.0.1:{allowed.server_port}"]\ntimeout_ms = 1500'), "nginx"
    )

    def get(url):
        return client.get(f"/?url={quote(url)}")

    assert get(allowed.url + "/latin").text == "<p>&lt;é€&gt;"
    assert get(allowed.url + "/302//chain/0").text == "<p>end"
    assert json.loads(client.get("/q?q=a%26b").body)[1:4] == [
        "/?q=a%26b",
        "",
        None,
    ]  # and no cookie of an earlier request
    for url in (
        other.url,
        f"{allowed.url}/302/{other.url}",
        f"{allowed.url}@{other.url[7:]}/",
        f"http://localhost:{allowed.server_port}/",
    ):
        assert get(url).status == 500
    assert other.visits == [] and "allow_hosts" in pool.wait_for_log("is not allowed")
    assert get(allowed.url + "/silent").status == 500
    pool.wait_for_log("more than 1500 ms")


def test_the_heavy_libraries_load_only_on_use():
    for program in ("scl", "scl-cgi", "scl-fcgi"):
        linked = subprocess.check_output(["ldd", BIN / program], text=True)
        assert "libc.so" in linked and not any(name in linked for name in ("libcurl", "libpq", "libidn2", "httplib"))


def test_show_html_converses_with_a_browser(tmp_path, browser):
    script = """first <- showHTML("<form method=post action='/next?from=query'><input name=who></form>");
    second <- showHTML("<a href=/done>" + first[["params"]][["who"]] + "</a>");
    print(first[["method"]] + first[["params"]][["from"]] + first[["body"]]
          + first[["headers"]][["sec-fetch-site"]] + " " + second[["url"]]);"""
    write_files(tmp_path, {"a.sl": script, "open": '#!/bin/sh\necho "$1" > opened'})
    (tmp_path / "open").chmod(0o755)
    options = {"cwd": tmp_path, "env": {**os.environ, "BROWSER": "./open"}, "text": True}
    with subprocess.Popen([BIN / "scl", "a.sl"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options) as program:
        try:
            url = program.stderr.readline().strip()
            eventually(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text() == url + "\n")
            browser.get(url)
            assert Client(int(url[17:-1])).post("/", {}, {"Sec-Fetch-Site": "cross-site"}).status == 403
            browser.find_element(By.NAME, "who").send_keys("<i>é\n")
            browser.find_element(By.LINK_TEXT, "<i>é").click()
            assert program.communicate(timeout=30)[0] == f"POSTquerysame-origin {url}done\n"
        finally:
            program.kill()


def test_fetch_response_gives_the_last_status_and_headers(stage, start_peer):
    page = f"""$r = fetch_response(["url": "{start_peer().url}/302/%2Fheaders"]); $h = $r["headers"];
        print("<p>", $r["status"] + 1, " ", $h["x-tag"], " ", $h["retry-after"], " ");
        print($h["link"], $h["location"], $r["body"]);"""
    client, _ = stage.dev_server(stage.site({"public/index.scl": page}, ALLOW_LOOPBACK))
    assert client.get("/").text == "<p>430 &lt;b&gt;, two 7 nullnull&lt;i&gt;"
