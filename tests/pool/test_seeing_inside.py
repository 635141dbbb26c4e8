"""Logs, metrics and the cache."""

import json
import os
import re
import signal
import subprocess
import time

import pytest

from tests.support.processes import SANITIZED, children_of, eventually

FILES = {
    "public/index.scl": 'include("../lib.scl"); bind s { A : "../a.md"; B : "../b.c"; '
    '} print(makepage("../t.html", s) . length(files("../*.md")));',
    "lib.scl": "",
    "t.html": "<p>A B",
    "a.md": "*a*",
    "b.c": "int b;",
    "public/say.scl": 'log(param("x")); print("said");',
    "public/flood.scl": '$s = join(range(1, 500)); foreach $i in range(1, 3000) log($s); print("flooded");',
    "public/fails.scl": "function #f() return 1 / 0;\n#f();",
    "public/slow.scl": "`sleep 0.3`;",
}


@pytest.mark.threads
def test_one_line_for_each_event(stage):
    client, pool = stage.serve(stage.site(FILES, "shell = true\nslow_ms = 250"), "nginx")
    client.get("/say?x=a%0Aforged%1B")
    client.get("/fails?password=hidden")
    client.get("/slow")
    assert re.fullmatch(
        r"\S+Z info public/say.scl:1:1: a\\nforged\\x1b \[GET /say\] from 127.0.0.1", pool.wait_for_log("forged")
    )
    assert pool.wait_for_log("division").partition(" ")[2] == (
        "error public/fails.scl:1:24: division by zero; hint: test the divisor before dividing;"
        " in #f, called at public/fails.scl:2:1 [GET /fails] from 127.0.0.1"
    )
    slow = r"warning public/slow.scl:\d+:\d+: slow page \[GET /slow\] 200 \d{3,}\.\d+ ms"
    assert re.search(slow, pool.wait_for_log("[GET /slow]"))


@pytest.mark.threads
def test_json_lines(stage):
    client, pool = stage.serve(stage.site(FILES), "nginx", "--log-format", "json", "--access-log")
    client.get("/say?x=%22%FF%0A")
    client.get("/fails")
    pool.wait_for_log('"status":500')
    lines = [json.loads(line) for line in pool.log.splitlines() if "as root" not in line]
    assert {line["client"] for line in lines[1:]} == {"127.0.0.1"}
    assert [line["message"] for line in lines[1:]] == ['"\ufffd\n', "request", "division by zero", "request"]
    assert {"level": "error", "file": "public/fails.scl", "line": 1, "path": "/fails"}.items() <= lines[3].items()


@pytest.mark.threads
def test_a_log_that_nobody_reads_changes_no_response(stage):
    site = stage.site(FILES, 'metrics_path = "/metrics"')
    pool = stage.pool(site, stderr=subprocess.PIPE)
    client = stage.nginx(site, pool)
    assert [client.get("/flood").text for _ in range(3)] == ["flooded"] * 3
    assert int(re.search(r"^scl_log_lines_dropped_total (\d+)", client.get("/metrics").text, re.M)[1]) > 0
    assert pool.stop() == 0


def test_a_flood_of_logging_under_cgi(stage):
    assert stage.serve(stage.site(FILES), "apache-cgi")[0].get("/flood").text == "flooded"


@pytest.mark.threads
def test_health_and_metrics_are_off_until_configured(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx", "--workers", "3")
    assert client.get("/metrics").status == client.get("/healthz").status == 404
    (site / "scl.toml").write_text('metrics_path = "/metrics"\nhealth_path = "/healthz"')
    pool.process.send_signal(signal.SIGHUP)
    pool.wait_for_log("settings reloaded")
    time.sleep(0.1)
    for target in ["/"] * 10 + ["/fails"]:
        client.get(target)
    assert client.get("/healthz").text == "ok\n"
    values = dict(line.rsplit(" ", 1) for line in client.get("/metrics").text.splitlines() if line[0] != "#")
    expected = {
        'requests_total{status="2xx"}': 10,
        'requests_total{status="4xx"}': 2,
        'requests_total{status="5xx"}': 1,
        "workers": 3,
    }
    expected |= {
        'errors_total{cause="script"}': 1,
        'request_duration_seconds_bucket{le="+Inf"}': 13,
        "request_duration_seconds_count": 13,
    }
    assert {name: int(values[f"scl_{name}"]) for name in expected} == expected
    assert int(values["scl_cache_hits_total"]) + int(values["scl_cache_misses_total"]) == 61


def test_cache_hits_and_misses_are_counted(stage):
    """One worker may still be two threads, each with a cache, so a file is missed once or twice."""
    site = stage.site(FILES, 'metrics_path = "/metrics"')
    time.sleep(0.1)  # a file that has only just been written is not kept
    client, _ = stage.serve(site, "nginx", "--workers", "1")
    for _ in range(20):
        client.get("/")
    counts = dict(re.findall(r"^scl_cache_(\w+)_total (\d+)", client.get("/metrics").text, re.M))
    assert int(counts["hits"]) + int(counts["misses"]) == 20 * 6
    assert int(counts["misses"]) in (6, 12)


@pytest.mark.skipif(SANITIZED, reason="LeakSanitizer needs the tracing that strace takes")
def test_a_warm_request_opens_no_file(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx")
    time.sleep(0.1)
    page = client.get("/").text
    trace = stage.path("trace")
    command = [
        "strace",
        "-f",
        "-e",
        "trace=open,openat,sendto",
        "-o",
        trace,
        "-p",
        str(children_of(pool.process.pid)[0]),
    ]
    with subprocess.Popen(command, stderr=subprocess.PIPE) as tracer:
        if b"attached" not in tracer.stderr.readline():
            pytest.skip("this user may not trace processes")
        for _ in range(12):  # past the time for which a file is trusted
            assert client.get("/").text == page
            time.sleep(0.1)
        tracer.terminate()
    assert trace.read_text().count("sendto(") == 12
    assert str(site) not in trace.read_text()


def test_an_edit_that_keeps_size_and_time_is_seen(stage):
    site = stage.site(FILES)
    client, _ = stage.serve(site, "nginx")
    assert "<em>a</em>" in client.get("/").text
    before = (site / "a.md").stat()
    (site / "a.md").write_text("*b*")
    os.utime(site / "a.md", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert eventually(lambda: "<em>b</em>" in client.get("/").text)


def test_the_cache_is_bounded(stage):
    files = {f"texts/{n}.html": f"{n}".ljust(200_000) for n in range(300)}
    site = stage.site(
        {**files, "public/index.scl": 'print(strip(read("../texts/" . param("n") . ".html")));'}, "cache_mb = 2"
    )
    client, pool = stage.serve(site, "nginx", "--workers", "1")
    assert [client.get(f"/?n={n}").text for n in range(300)] == [str(n) for n in range(300)]
    with open(f"/proc/{children_of(pool.process.pid)[0]}/status") as status:
        assert SANITIZED or int(re.search(r"VmHWM:\s+(\d+)", status.read())[1]) < 25_000
