"""send_file, through each gateway."""

import contextlib
import http.client
import io
import os
import random
import wave
from email.message import Message
from pathlib import Path
from urllib.parse import quote

import pytest

from tests.support import fastcgi, pools
from tests.support.processes import SANITIZED, children_of, eventually, scl
from tests.support.servers import GATEWAYS, write_files

CONTENT = random.Random(1).randbytes(200_000)
MARKUP = "<script>document.title = 'ran'</script>"
FILES = {
    "public/get.scl": 'print("lost"); send_file("../files/" . param("f", "a.pdf"), param("as")); print("never");',
    "public/upload.scl": 'if param("type") set_header("Content-Type", param("type"));'
    'send_file("../data/" . param("f"));',
    "public/here.scl": 'send_file(param("f"));',
    "public/gone.scl": 'status(410); send_file("../files/a.pdf");',
    "public/parent.scl": 'bind s { A : "get.scl?f=part.html" : SSI; } print(makepage("<p>[A]", s));',
    "public/tagged.scl": 'set_header("ETag", """1"""); print(read("../files/tag.html"));',
    "files/tag.html": '<!--#include virtual="/index.scl"-->',
    "public/index.scl": 'print("<p>ok");',
    "files/a.pdf": CONTENT,
    "files/empty.txt": "",
    "files/part.html": "<b>part</b>",
    **{f"data/{name}": MARKUP for name in ("a.html", "a.svg", "a.xml", "a.js", "a.css", "a.rss", "bare", "a.txt")},
    "data/picture": b"\x89PNG\r\n\x1a\n",
}


def sparse_file(path, size):
    with path.open("wb") as file:
        file.seek(size - 3)
        file.write(b"end")


@pytest.fixture(scope="module", params=GATEWAYS)
def gateway(request):
    return request.param


@pytest.fixture(scope="module")
def served(module_stage, gateway):
    site = module_stage.site(FILES)
    return site, *module_stage.serve(site, gateway)


@pytest.fixture
def client(served):
    return served[1]


def test_the_file_is_the_whole_body(client):
    reply = client.get("/get")
    assert (reply.status, reply.body, reply.headers["Content-Type"]) == (200, CONTENT, "application/pdf")
    assert (reply.headers["Content-Disposition"], reply.headers["Cache-Control"]) == (None, "private, no-cache")
    head = client.request("HEAD", "/get")
    assert (head.body, head.headers["Content-Length"]) == (b"", "200000")
    assert ((empty := client.get("/get?f=empty.txt")).status, empty.body) == (200, b"")
    assert ((gone := client.get("/gone", {"Range": "bytes=0-1"})).status, gone.body) == (410, CONTENT)
    assert client.get("/parent", {"If-None-Match": '"other"'}).text == "<p>[<b>part</b>]"


def test_ranges(client):
    for asked, (first, last) in {
        "5-9": (5, 9),
        "70000-": (70000, 199999),
        "-3": (199997, 199999),
        "0-" + "9" * 30: (0, 199999),
    }.items():
        reply = client.get("/get", {"Range": f"bytes={asked}"})
        assert (reply.status, reply.headers["Content-Range"]) == (206, f"bytes {first}-{last}/200000")
        assert reply.body == CONTENT[first : last + 1]
    past = client.get("/get", {"Range": "bytes=200000-"})
    assert (past.status, past.headers["Content-Range"]) == (416, "bytes */200000")
    for ignored in ("bytes=9-5", "lines=1-2", "bytes=0-1,5-6"):
        assert client.get("/get", {"Range": ignored}).body == CONTENT


def test_validators(client):
    headers = client.get("/get").headers
    tag, date, old = headers["ETag"], headers["Last-Modified"], "Tue, 13 May 2003 00:00:00 GMT"
    for conditions, status in [
        ({"If-None-Match": f'"x", W/{tag}'}, 304),
        ({"If-None-Match": '"x"', "If-Modified-Since": date}, 200),
        ({"If-Modified-Since": date}, 304),
        ({"If-Modified-Since": old}, 200),
        ({"If-Match": '"x"'}, 412),
        ({"If-Unmodified-Since": old}, 412),
        ({"Range": "bytes=1-2", "If-Range": tag}, 206),
        ({"Range": "bytes=1-2", "If-Range": date}, 206),
        ({"Range": "bytes=1-2", "If-Range": '"x"'}, 200),
    ]:
        assert client.get("/get", conditions).status == status, conditions


def test_a_page_with_includes_has_no_tag(client):
    assert ((reply := client.get("/tagged")).text, reply.headers["ETag"]) == ("<p>ok", None)


def test_any_download_name(client):
    for name, saved in {"a b.pdf": "a b.pdf", 'Zoë "100%".pdf': 'Zoë "100%".pdf', "../a\r\nX: 1": ".._a__X: 1"}.items():
        reply = client.get("/get?as=" + quote(name))
        header = Message()
        header["Content-Disposition"] = reply.headers["Content-Disposition"]
        last = header.get_params(header="Content-Disposition")[-1][1]
        assert (last if isinstance(last, str) else last[2].encode("latin-1").decode()) == saved
        assert (header.get_content_disposition(), reply.headers["X"]) == ("attachment", None)
    assert client.get("/get?as=" + "%C3%A9" * 1000 + ".pdf").headers["Content-Disposition"].endswith("%C3%A9.pdf")


def test_a_writable_file_is_never_markup_or_script(client):
    queries = [f"f={name}" for name in ("a.html", "a.svg", "a.xml", "a.js", "a.css", "a.rss", "bare")]
    types = ["text/html", "IMAGE/SVG+XML", "text/plain,text/html", "application/x-javascript", "*/*", "nonsense"]
    for query in queries + [f"f=a.txt&type={quote(claimed)}" for claimed in types]:
        reply = client.get("/upload?" + query)
        assert (reply.headers["Content-Type"], reply.text) == ("application/octet-stream", MARKUP), query
        assert reply.headers["X-Content-Type-Options"] == "nosniff"
    assert client.get("/upload?f=picture").headers["Content-Type"] == "image/png"
    assert client.get("/upload?f=a.txt&type=text/csv").headers["Content-Type"] == "text/csv"


def test_what_may_not_be_sent(served):
    _, client, server = served
    for target, message in {
        "/upload?f=../scl.toml": "may not hold /",
        "/upload?f=site.db": "closed to pages",
        "/upload?f=absent": "no such file",
        "/here?f=index.scl": "a script's source",
    }.items():
        assert client.get(target).status == 500
        server.wait_for_log(message)


def family(pid):
    try:
        return [pid, *(one for child in children_of(pid) for one in family(child))]
    except OSError:  # it has just ended
        return []


def peak_megabytes(server):
    peaks = []
    for pid in family(server.process.pid):
        with contextlib.suppress(OSError, StopIteration):  # the CGI process of the request before may just be ending
            peaks.append(pools.megabytes(pid, "VmHWM"))
    return max(peaks)


def test_a_gigabyte_takes_little_memory(served):
    site, client, server = served
    sparse_file(site / "files/large.bin", 1 << 30)
    client.get("/get")
    before = peak_megabytes(server)
    connection = http.client.HTTPConnection("127.0.0.1", client.port, timeout=60)
    connection.request("GET", "/get?f=large.bin")
    response, piece = connection.getresponse(), bytearray(1 << 20)
    size = sum(response.readinto(piece) for _ in range(1000))
    during = peak_megabytes(server)
    rest = response.read()
    connection.close()
    assert (size + len(rest), rest[-3:]) == (1 << 30, b"end")
    assert SANITIZED or during - before < 16


def open_files(pid):
    names = []
    for link in Path(f"/proc/{pid}/fd").iterdir():
        try:
            names.append(os.readlink(link))
        except FileNotFoundError:
            pass
    return names


@pytest.mark.threads
def test_slow_readers_hold_no_worker(stage):
    site = stage.site({**FILES, "public/large.scl": 'send_file("../large.bin");'})
    sparse_file(site / "large.bin", 5 << 30)
    pool = stage.pool(site, "--workers", "1")
    readers = [pools.send(pool, "/large") for _ in range(20)]
    assert all(b"Content-Length: 5368709120" in fastcgi.read_record(reader)[1] for reader in readers)
    assert pools.ask(pool, "/") == (200, "<p>ok")
    tail = stage.nginx(site, pool).get("/large", {"Range": "bytes=-3"})
    assert tail.body == b"end"

    os.truncate(site / "large.bin", 0)
    with pytest.raises(EOFError):
        while fastcgi.read_record(readers[0])[0] != fastcgi.END:
            pass
    pool.wait_for_log("its file shrank")
    for reader in readers:
        reader.close()
    eventually(lambda: str(site / "large.bin") not in open_files(pools.worker_of(pool)))


# Chromium records the video itself.
RECORD = """const done = arguments[0], canvas = document.createElement("canvas"), pen = canvas.getContext("2d");
const recorder = new MediaRecorder(canvas.captureStream(), {mimeType: "video/webm; codecs=vp8"});
let frames = 0;
recorder.ondataavailable = async event => done([...new Uint8Array(await event.data.arrayBuffer())]);
recorder.onstart = () => { frames = 1; };
recorder.start();
const timer = setInterval(() => {
  pen.fillStyle = `hsl(${Math.random() * 360} 80% 50%)`;
  pen.fillRect(0, 0, 300, 150);
  if (frames > 0 && ++frames > 30) { clearInterval(timer); recorder.stop(); }
}, 50);"""
SEEK = """const [source, time, done] = arguments, player = document.createElement("video");
player.onerror = () => done(player.error.message);
player.onloadeddata = () => { player.currentTime = time; };
player.onseeked = () => done([player.currentTime, player.videoWidth]);
player.src = source;"""


def test_chromium_seeks(stage, browser):
    sound = io.BytesIO()
    with wave.open(sound, "wb") as file:
        file.setparams((1, 2, 44100, 0, "NONE", ""))
        file.writeframes(bytes(2 * 44100 * 300))
    site = stage.site({**FILES, "data/long.wav": sound.getvalue()})
    for gateway in GATEWAYS:
        browser.get(stage.serve(site, gateway)[0].url)
        if not (site / "data/film.webm").exists():
            write_files(site, {"data/film.webm": bytes(browser.execute_async_script(RECORD))})
        assert browser.execute_async_script(SEEK, "/upload?f=film.webm", 0.5) == [0.5, 300], gateway
        assert browser.execute_async_script(SEEK, "/upload?f=long.wav", 280) == [280, 0], gateway


def test_a_script_sends_to_standard_output(tmp_path):
    write_files(tmp_path, {"a.scl": 'print("first "); send_file("a.txt"); print("never");', "a.txt": "file"})
    assert scl("a.scl", cwd=tmp_path).stdout == "first file"
