"""A site's own CGI programs: what they are told, how their output is read, and their limits.

test_same_answers.py runs them through every front server.
"""

import os
from pathlib import Path

import pytest

from tests.support import fastcgi
from tests.support.fronts import Front
from tests.support.pools import megabytes, worker_of
from tests.support.processes import connect, eventually, is_running, scl
from tests.support.servers import IS_ROOT, write_files

HEAD = r"printf 'Content-Type: text/plain\n\n'; "
PROGRAMS = {
    "d/env.cgi": HEAD + 'env; echo "FOLDER=$(pwd -P)"; echo "ARGUMENTS=$#"',
    "api/env.cgi": r"printf 'Content-Type: text/plain\nSet-Cookie: a=1\n\n'; env",
    "says.cgi": "cat",
    "deaf.cgi": HEAD + "head -c 300000 /dev/zero",
    "grumbles.cgi": HEAD + "echo first >&2; head -c 300000 /dev/zero | tr '\\0' x >&2; echo done",
    "dies.cgi": "echo 'no database' >&2; exit 3",
    "killed.cgi": HEAD + "echo PARTIAL; kill -9 $$",
    "half.cgi": HEAD + "echo PARTIAL; echo 'lost the database' >&2; exit 1",
    "exits.cgi": "cat; exit 1",
    "headers.cgi": "yes 'X-A: PARTIAL'",
    "job.cgi": HEAD
    + "(until [ -e ../data/go ]; do sleep 0.05; done; seq 50000 >&2 && touch ../data/lived) >/dev/null &",
    "slow.cgi": HEAD + "echo PARTIAL; sleep 60 & echo $! >../data/pid; wait",
    "endless.cgi": HEAD + "yes PARTIAL",
    "greedy.cgi": "exec perl -e '$n = 200_000_000; $s = q(x) x $n; print qq(Status: 200\\n\\nPARTIAL)'",
    "loop.cgi": r"printf 'Location: /loop.cgi\n\n'",
    "user.cgi": HEAD + "id -un",
}
FILES = {
    **{f"public/{name}": f"#!/bin/sh\n{code}\n" for name, code in PROGRAMS.items()},
    "public/windows.cgi": "#!/bin/sh\r\necho\r\n",
    "public/note.txt": "a note",
    "public/page.scl": 'print(method(), " ", param("a"));',
    "public/parent.scl": 'bind b { *body : param("n", "0") == "0" ? "d/env.cgi?own=1" : "dies.cgi" : SSI; } '
    'print(makepage("<p>\n*body", b));',
}
SETTINGS = 'timeout_ms = 1500\nmemory_mb = 32\napi_paths = ["/api"]\n'


def with_programs(site):
    for program in site.rglob("*.cgi"):
        program.chmod(0o755)
    return site


@pytest.fixture(scope="module")
def site(module_stage):
    return with_programs(module_stage.site(FILES, SETTINGS))


@pytest.fixture(scope="module")
def served(module_stage, site):
    return module_stage.dev_server(site, env={"SCL_SECRET": "not for any program to see"})


@pytest.fixture
def client(served):
    return served[0]


def variables(reply):
    return dict(line.split("=", 1) for line in reply.text.splitlines() if "=" in line)


def test_the_meta_variables(client, site):
    headers = {"Content-Type": "text/csv", "X-Two-Words": "a b", "Cookie": "a=1", "Proxy": "http://127.0.0.1:1"}
    seen = variables(client.request("PUT", "/d/env.cgi/a%20b/c?--help+%41", [b"1,", b"2"], headers))
    assert seen.pop("SERVER_SOFTWARE").startswith("scl/") and seen.pop("PATH") == os.environ["PATH"]
    for name in "HOME LANG LC_ALL TZ TMPDIR PWD".split():
        seen.pop(name, None)
    assert seen == {
        "GATEWAY_INTERFACE": "CGI/1.1",
        "SERVER_PROTOCOL": "HTTP/1.1",
        "SERVER_NAME": "127.0.0.1",
        "SERVER_PORT": str(client.port),
        "REQUEST_METHOD": "PUT",
        "REQUEST_SCHEME": "http",
        "REQUEST_URI": "/d/env.cgi/a%20b/c?--help+%41",
        "SCRIPT_NAME": "/d/env.cgi",
        "SCRIPT_FILENAME": f"{site}/public/d/env.cgi",
        "DOCUMENT_ROOT": f"{site}/public",
        "PATH_INFO": "/a b/c",
        "PATH_TRANSLATED": f"{site}/public/a b/c",
        "QUERY_STRING": "--help+%41",
        "REMOTE_ADDR": "127.0.0.1",
        "REMOTE_HOST": "127.0.0.1",
        "CONTENT_LENGTH": "3",
        "CONTENT_TYPE": "text/csv",
        "HTTP_HOST": f"127.0.0.1:{client.port}",
        "HTTP_ACCEPT_ENCODING": "identity",
        "HTTP_COOKIE": "a=1",
        "HTTP_X_TWO_WORDS": "a b",
        "FOLDER": f"{site}/public/d",
        "ARGUMENTS": "0",
    }


def test_an_included_program_gets_a_get_of_its_own(client):
    seen = variables(client.post("/parent?theirs=1", {"a": "1"}, {"Cookie": "a=1", "If-None-Match": "*"}))
    wanted = {"REQUEST_METHOD": "GET", "QUERY_STRING": "own=1", "SERVER_PROTOCOL": "INCLUDED", "HTTP_COOKIE": "a=1"}
    assert wanted.items() <= seen.items()
    assert not {"CONTENT_LENGTH", "CONTENT_TYPE", "HTTP_IF_NONE_MATCH", "HTTP_ACCEPT_ENCODING"} & seen.keys()


def test_another_site_may_post_only_to_an_api_program_which_has_no_cookies(client):
    foreign = {"Origin": "https://other.example", "Cookie": "a=1"}
    assert client.post("/d/env.cgi", {}, foreign).status == 403
    reply = client.post("/api/env.cgi", {}, foreign)
    assert (reply.status, reply.headers["Set-Cookie"]) == (200, None) and "HTTP_COOKIE" not in variables(reply)


@pytest.mark.parametrize(
    "output, status, headers, text",
    [
        ("content-type:text/csv\r\n\r\na\r\n\r\nb", 200, {"Content-Type": ["text/csv"]}, "a\r\n\r\nb"),
        (
            "Status: 404 Lost\nContent-Type: text/html\nContent-Length: 1\n\nours",
            404,
            {"Content-Length": ["4"]},
            "ours",
        ),
        ("Status: 201\nSet-Cookie: a=1\nSet-Cookie: b=2\n\n<b>", 201, {"Set-Cookie": ["a=1", "b=2"]}, "<b>"),
        ("HTTP/1.0 202 Accepted\r\nContent-Type: text/plain\r\n\r\nnph", 202, {}, "nph"),
        ("Location: https://example.com/\n\n", 302, {"Location": ["https://example.com/"]}, ""),
        ("Status: 301 Moved\nLocation: /page\n\n", 301, {"Location": ["/page"]}, ""),
        ("Set-Cookie: a=1\nLocation: /page\n\n", 302, {"Location": ["/page"], "Set-Cookie": ["a=1"]}, ""),
        ("Location: /page?a=1\n\n", 200, {"Location": None}, "GET 1"),
        ("Location: /note.txt\n\n", 200, {"Content-Type": ["text/plain; charset=utf-8"]}, "a note"),
        ("Location: /../scl.toml\n\n", 404, {}, "404 Not Found\n"),
        ('Content-Type: text/html\n\n<!--#include virtual="note.txt"-->', 200, {}, "a note"),
    ],
)
def test_kinds_of_response(client, output, status, headers, text):
    reply = client.request("POST", "/says.cgi", output.encode())
    assert (reply.status, {name: reply.headers.get_all(name) for name in headers}, reply.text) == (
        status,
        headers,
        text,
    )


@pytest.mark.parametrize(
    "output, message",
    [
        ("", "printed nothing"),
        ("<p>Hello\n\n", "printed this where a header should be: '<p>Hello'"),
        ("Content-Type: text/html\n", "headers are not followed by an empty line"),
        ("X-Only: 1\n\nbody", "gave no Content-Type, Location or Status header"),
        ("Status: OK\n\n", "gave the status 'OK'"),
        ("Content-Type: text/html\nX-A: 1\rSet-Cookie: b=2\n\n", "where a header should be: 'X-A: 1"),
    ],
)
def test_malformed_output_is_explained(served, output, message):
    assert served[0].request("POST", "/says.cgi", output.encode()).status == 500
    assert served[1].wait_for_log(message).startswith("public/says.cgi: ")


@pytest.mark.parametrize(
    "name, message",
    [
        ("dies", "the program exited with status 3: no database"),
        ("killed", "the program was ended by signal 9"),
        ("half", "the program exited with status 1: lost the database"),
        ("headers", "the program's headers are too large"),
        ("windows", "does not end in a carriage return"),
        ("endless", "needs more than 32 MB"),
        ("greedy", "Out of memory"),
        ("loop", "the redirect to '/loop.cgi' is nested too deeply"),
    ],
)
def test_a_failure_sends_none_of_the_output(served, name, message):
    reply = served[0].get(f"/{name}.cgi")
    assert reply.status == 500 and "PARTIAL" not in reply.text
    served[1].wait_for_log(message)


@pytest.fixture(scope="module")
def behind_nginx(module_stage, site):
    return module_stage.serve(site, "nginx")


@pytest.mark.parametrize(
    "output, status",
    [
        ("Content-Type: text/html\n\n", 500),
        ("Content-Type: text/html\n\n<html><p>half", 500),
        ("Content-Type: text/html\nContent-Length: 9\n\nhalf", 500),
        ("Content-Type: text/html\nContent-Length: 5\n\nwhole", 200),
        ("Content-Type: text/html\n\n<html><p>whole</HTML>\n", 200),
        ("Status: 404 Not Found\n\nno such book", 404),
        ("Location: https://example.com/\n\n", 302),
    ],
)
def test_a_program_that_ends_in_failure_is_believed_only_if_it_had_finished(behind_nginx, output, status):
    assert behind_nginx[0].request("POST", "/exits.cgi", output.encode()).status == status


def test_endless_headers_are_refused_before_they_fill_the_memory(stage):
    client, pool = stage.serve(with_programs(stage.site(FILES, "memory_mb = 1000")), "nginx")
    assert client.get("/page").status == 200
    before = megabytes(worker_of(pool), "VmHWM")
    assert client.get("/headers.cgi").status == 500
    assert megabytes(worker_of(pool), "VmHWM") - before < 20


def test_a_background_job_may_log_after_the_response(behind_nginx, site):
    try:
        assert behind_nginx[0].get("/job.cgi").status == 200
    finally:
        (site / "data/go").touch()
    eventually((site / "data/lived").exists)
    behind_nginx[1].wait_for_log("left a job running")


def test_a_failed_include_leaves_a_hole_and_shows_a_browser_why(client):
    assert client.get("/parent?n=1").text == "<p>\n500 Internal Server Error\n"
    assert "exited with status 3: no database" in client.get("/parent?n=1", {"Accept": "text/html"}).text


def test_the_time_limit_ends_the_program_and_its_children(served, site):
    assert served[0].get("/slow.cgi").status == 500
    served[1].wait_for_log("public/slow.cgi: the page ran for more than 1500 ms")
    eventually(lambda: not is_running(int((site / "data/pid").read_text())))


def test_neither_unread_input_nor_much_on_standard_error_blocks_it(served):
    assert len(served[0].request("POST", "/deaf.cgi", b"x" * 1000000).body) == 300000
    assert served[0].get("/grumbles.cgi").text == "done\n"
    assert served[1].wait_for_log("first").startswith("public/grumbles.cgi: ")


def test_no_link_makes_a_program_of_another_file(stage):
    site = stage.site({"data/a.cgi": FILES["public/user.cgi"], "public/a.txt": FILES["public/user.cgi"]})
    outside = write_files(stage.path("outside"), {"a.cgi": FILES["public/user.cgi"]})
    targets = {"written": site / "data/a.cgi", "text": site / "public/a.txt", "outside": outside / "a.cgi"}
    for name, target in targets.items():
        target.chmod(0o755)
        (site / f"public/{name}.cgi").symlink_to(target)
    client, _ = stage.dev_server(site)
    assert [client.get(f"/{name}.cgi").status for name in targets] == [404] * 3


def test_the_pool_runs_none_unless_the_front_server_asks(stage, site):
    pool = stage.pool(site)
    for more, status in (({}, 404), ({"HTTP_SCL_FEATURES": "cgi"}, 404), ({"SCL_FEATURES": "cgi"}, 200)):
        with connect(pool.address) as peer:
            peer.sendall(fastcgi.request({"SCRIPT_NAME": "/user.cgi", **more}))
            assert fastcgi.read_response(peer)[0] == status
    pool.wait_for_log("has not asked for CGI programs to run")


@pytest.mark.skipif(not IS_ROOT, reason="only root can start the front server as another user")
@pytest.mark.parametrize("name", ["nginx-fcgiwrap", "apache-cgid"])
def test_fcgiwrap_and_mod_cgid_run_it_as_their_user_within_the_limits(stage, site, name):
    client = Front(stage, name, site).start()
    assert client.get("/user.cgi").text == "www-data\n"
    assert client.get("/greedy.cgi").status == 500


def test_an_export_runs_programs_and_copies_none(stage):
    page = 'bind b { *body : "body.cgi" : SSI; *part : "part.scl" : SSI; } print(makepage("<p>*body *part", b));'
    files = {"public/index.scl": page, "public/body.cgi": f"#!/bin/sh\n{HEAD}printf merged", "public/a.php": "SOURCE"}
    site = with_programs(stage.site({**files, "public/part.scl": 'send_file("../a.txt");', "a.txt": "sent"}))
    assert scl("export", site, out := stage.path("out")).returncode == 0
    assert {file.name: file.read_text() for file in out.glob("[!.]*")} == {"index.html": "<p>merged sent"}
    (site / "public/body.cgi").chmod(0o644)
    failed = scl("export", site, out)
    assert failed.returncode == 1 and "public/body.cgi: the CGI program is not executable" in failed.stderr


def test_a_published_program_still_runs_and_uploads_are_found(stage):
    files = {"public/user.cgi": FILES["public/user.cgi"], "public/uploads/.keep": ""}
    site = with_programs(stage.site(files, 'writable = ["data", "public/uploads"]'))
    assert scl("publish", site, live := stage.path("live")).returncode == 0
    with_programs(
        write_files(Path(f"{live}.shared/public/uploads"), {"a.txt": "put", "a.cgi": files["public/user.cgi"]})
    )
    client = Front(stage, "haproxy", live).start()
    assert [client.get(target).status for target in ("/user.cgi", "/uploads/a.txt", "/uploads/a.cgi")] == [
        200,
        200,
        404,
    ]


def test_includes_count_against_the_memory_limit(stage):
    tags = '<!--#include virtual="half.txt"-->' * 3
    client, server = stage.dev_server(
        stage.site({"public/a.shtml": tags, "public/half.txt": "x" * 600000}, "memory_mb = 1")
    )
    assert client.get("/a.shtml").text == "x" * 600000 + "[an error occurred while processing this directive]" * 2
    server.wait_for_log("the includes have more than 1 MB")
