"""No page, and no peer, hurts another."""

import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from tests.support import fastcgi
from tests.support.processes import connect, eventually, is_running

pytestmark = pytest.mark.threads

RUNAWAYS = {
    "loop.scl": ("\nwhile 1 { }", "ran for more than 700 ms"),
    "recursion.scl": ("\nfunction #f($n) return #f($n + 1);\n#f(0);", "nested too deeply"),
    "doubling.scl": ('$s = "x";\nwhile 1 $s = $s . $s;', "more than 8 MB"),
    "list.scl": ("\nrange(1, 9000000000);", "more than 8 MB"),
    "output.scl": ("$s = join(range(1, 9000));\nwhile 1 print($s);", "more than 8 MB"),
    "escaping.scl": (
        '$s = "&"; foreach $i in range(1, 21) $s = $s . $s; bind b { X : $s : TEXT; }\nprint(makepage("<p>X", b));',
        "more than 8 MB",
    ),
    "shared.scl": ("$a = [1]; foreach $i in range(1, 60) $a = [$a, $a];\nto_json($a);", "more than"),
    "command.scl": ('\nsystem("sleep 100 & echo $! > ../data/pid; wait");', "ran for more than 700 ms"),
    "chatter.scl": ('\nsystem("yes");', "more than"),
    "query.scl": (
        '\nquery("with recursive n(i) as (select 1 union all select i + 1 from n) select count(*) from n");',
        "ran for more than",
    ),
    "rows.scl": (
        '\nquery("with recursive n(i) as (select 1 union all select i + 1 from n) select i from n");',
        "more than",
    ),
    "itself.scl": ('\ninclude("itself.scl");', "more than 64 deep"),
    "loop.eval": ("\nfor (;;) 1;", "ran for more than"),
    "array.wcl": ("\nint a[2000000000];", "more than 8 MB"),
    "loop.stepl": ("function main\nwhile 0 then endWhile endFunction", "ran for more than"),
    "calls.sl": ("\nfunction f() { f(); } f();", "nested too deeply"),
}

FILES = {
    "public/index.scl": 'print("ok" . length(body()));',
    "public/deep.scl": "function #f($n) { if $n == 0 return 0; return 1 + #f($n - 1); } print(#f(1000));",
    "public/wait.scl": 'append("x", "../data/started"); while !exists("../data/go") { } print("done");',
    "public/big.scl": '$s = "x"; foreach $i in range(1, 21) $s = $s . $s; print($s);',
    **{f"public/{name}": script for name, (script, _) in RUNAWAYS.items()},
}
PAGE = {"SCRIPT_NAME": "/", "REQUEST_METHOD": "POST"}


@pytest.fixture(scope="module")
def tight(module_stage):
    site = module_stage.site(
        FILES, "shell = true\ntimeout_ms = 700\nmemory_mb = 8\nmax_body_mb = 1\npeer_timeout_ms = 1500"
    )
    return site, *module_stage.serve(site, "nginx", "--workers", "1")


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_stops_and_names_its_line(tight, name):
    site, client, pool = tight
    assert client.get(f"/{name}").status == 500
    assert RUNAWAYS[name][1] in pool.wait_for_log(f"public/{name}:2:")
    assert client.get("/deep").text == "1000"
    if name == "command.scl":
        eventually(lambda: not is_running(int((site / "data/pid").read_text())), 5)


def test_other_workers_answer_and_overload_gets_503(stage):
    site = stage.site(FILES, 'workers = 2\nmax_queue = 1\ntimeout_ms = 60000\nmetrics_path = "/metrics"')
    client, pool = stage.serve(site, "nginx")
    started = site / "data/started"
    with ThreadPoolExecutor() as threads:
        try:
            held = [threads.submit(client.get, "/wait")]
            eventually(started.exists)
            assert [client.get("/").text for _ in range(20)] == ["ok0"] * 20
            held += [threads.submit(client.get, "/wait") for _ in range(2)]
            eventually(
                lambda: "scl_workers_busy 2\n" in (text := client.get("/metrics").text)
                and "scl_queue_length 1\n" in text
            )
            refused = client.get("/")
            assert (refused.status, refused.headers["Retry-After"]) == (503, "1")
            assert 'scl_requests_shed_total{cause="queue_full"} 1\n' in client.get("/metrics").text
        finally:
            (site / "data/go").touch()
        assert [reply.result().text for reply in held] == ["done"] * 3
    pool.wait_for_log("overloaded")


def test_one_worker_serves_64_kept_connections(tight):
    _, client, pool = tight
    with ThreadPoolExecutor(64) as threads:
        assert set(threads.map(lambda _: client.get("/").text, range(640))) == {"ok0"}
    peers = [connect(pool.address) for _ in range(64)]
    for size in range(3):
        for peer in peers:
            peer.sendall(fastcgi.request(PAGE, b"x" * size, keep=True))
        assert {fastcgi.read_response(peer) for peer in peers} == {(200, f"ok{size}")}


def test_slow_and_silent_peers_hold_no_worker_and_are_dropped(tight):
    _, client, pool = tight
    silent, half, deaf = (connect(pool.address) for _ in range(3))
    half.sendall(fastcgi.request(PAGE, b"x" * 5000)[:2000])
    deaf.sendall(fastcgi.request({"SCRIPT_NAME": "/big"}))
    assert deaf.recv(1)
    assert client.get("/").text == "ok0"
    assert silent.recv(1) == half.recv(1) == b""
    time.sleep(1.5)
    assert 0 < len(b"".join(iter(lambda: deaf.recv(1 << 20), b""))) < 1 << 21


def test_requests_may_come_byte_by_byte_or_back_to_back(tight):
    with connect(tight[2].address) as peer:
        for byte in fastcgi.request(PAGE, b"abc", keep=True):
            peer.sendall(bytes([byte]))
        peer.sendall(fastcgi.request(PAGE, b"a", keep=True) + fastcgi.request(PAGE, b"ab"))
        assert [fastcgi.read_response(peer)[1] for _ in range(3)] == ["ok3", "ok1", "ok2"]
        assert peer.recv(1) == b""


def test_body_limit(tight):
    client = tight[1]
    assert client.request("POST", "/", b"x" * (1 << 20)).text == "ok1048576"
    for size in (1 << 20) + 1, 8 << 20:
        reply = client.request("POST", "/", b"x" * size)
        assert reply.status == 413 and "at most 1 MB" in reply.text


@pytest.mark.parametrize(
    "sent, status",
    [
        (fastcgi.request({**PAGE, "HTTP_X": "x" * 130000}), 200),
        (fastcgi.request({**PAGE, "HTTP_X": "x" * 132000}), 431),
        (fastcgi.request({**PAGE, "CONTENT_LENGTH": "9"}, b"short"), 400),
        (fastcgi.request({**PAGE, "CONTENT_LENGTH": "-2"}), 400),
        (fastcgi.request({**PAGE, "CONTENT_LENGTH": "-1"}, b"of no stated length"), 200),
        (fastcgi.request({**PAGE, "EMPTY": "", "HTTP_X": "a\0b"}), 400),
        (fastcgi.begin() + fastcgi.stream(fastcgi.PARAMS, b"\xff\xff\xff\xff\x01ab"), 400),
    ],
    ids=[
        "large headers",
        "too large",
        "short body",
        "negative length",
        "as Caddy says it",
        "a NUL",
        "a length of 2 GB",
    ],
)
def test_refusals(tight, sent, status):
    with connect(tight[2].address) as peer:
        peer.sendall(sent)
        assert fastcgi.read_response(peer)[0] == status


def test_http_on_the_fastcgi_socket_is_dropped(tight):
    with connect(tight[2].address) as peer:
        peer.sendall(b"GET / HTTP/1.1\r\n\r\n")
        assert peer.recv(1) == b""
    tight[2].wait_for_log("not a well-formed FastCGI request")


def test_source_size_limit(stage):
    site = stage.site({}, "timeout_ms = 60000")
    client, pool = stage.serve(site, "nginx")
    Path(site / "public/fits.scl").write_text("print(1);".ljust(4 << 20))
    Path(site / "public/huge.scl").write_text("print(1);".ljust((4 << 20) + 1))
    assert client.get("/huge").status == 500
    pool.wait_for_log("at most 4 MB")
    assert client.get("/fits").text == "1"
