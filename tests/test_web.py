"""fetch, sendRequest and showHTML, against servers that these tests start on loopback."""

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


class Peer(BaseHTTPRequestHandler):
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
        elif kind == "silent":
            time.sleep(3)
        else:
            self.answer(
                json.dumps([self.command, self.path, body, self.headers["Cookie"], self.headers["X-Key"]]).encode()
            )

    do_POST = do_PUT = do_GET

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


def test_tls_is_verified(tmp_path, start_peer):
    key, certificate = tmp_path / "key", tmp_path / "certificate"
    command = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -addext "
        "subjectAltName=IP:127.0.0.1"
    )
    subprocess.run([*command.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    url = start_peer(context).url + "/chain/0"
    assert "certificate" in shil(tmp_path, "fetch(site);", url).stderr
    assert shil(tmp_path, "print(fetch(site));", url, SSL_CERT_FILE=str(certificate)).stdout == "end\n"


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
        assert "libc.so" in linked and not any(name in linked for name in ("libcurl", "libpq", "httplib"))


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
