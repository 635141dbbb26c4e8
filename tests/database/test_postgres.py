"""PostgreSQL as an operator meets it: pooled, changed under a running site, raced, stopped, and misspelt."""

import os
import signal
import socket
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import pytest

from tests.support.pgbouncer import behind_pgbouncer
from tests.support.processes import children_of, eventually, free_port, scl
from tests.support.servers import psql
from tests.support.slow_names import slow_names

FILES = {
    # Runs each `q` in turn, with `v` as the value of any that has a mark, and prints the last one's first cell.
    "public/index.scl": """foreach $q in params("q") {
          if contains($q, "?") $rows = query(raw($q), param("v")); else $rows = query(raw($q));
        }
        foreach $row in $rows foreach $cell in $row { print(raw($cell)); exit(); }""",
    "public/plain.scl": 'print("plain");',
}


class Pages:
    def __init__(self, stage, url, workers=1, settings="", **options):
        site = stage.site(FILES, f'database = "{url}"\n{settings}')
        self.pool = stage.pool(site, "--workers", str(workers), **options)
        self.client = stage.nginx(site, self.pool)

    def __call__(self, *statements, value=""):
        """The page's text, or its status if that is not 200."""
        reply = self.client.get("/?" + urlencode([*(("q", sql) for sql in statements), ("v", value)]))
        return reply.text if reply.status == 200 else reply.status

    def at_once(self, count, statements_of):
        with ThreadPoolExecutor(8) as threads:
            return list(threads.map(lambda n: self(*statements_of(n)), range(count)))


@pytest.fixture
def direct(postgres):
    return postgres.new_database()


@pytest.fixture(params=["direct", "pooled"])
def url(request, stage, direct):
    return behind_pgbouncer(stage, direct) if request.param == "pooled" else direct


@pytest.mark.threads
def test_behind_pgbouncer_each_page_runs_its_own_sql(stage, direct):
    psql(direct, "create table kept as select generate_series(1, 50) n; create table other (n text)")
    pages = Pages(stage, behind_pgbouncer(stage, direct), 6)
    count, delete = "select count(*) from kept where n::text <> ?", "delete from other where n <> ?"
    kinds = [[count], [delete], ["begin", delete, count, "commit", count], ["select 1; select 2"]]
    assert pages.at_once(200, lambda n: kinds[n % 4]) == ["50", "", "50", "1"] * 50
    assert psql(direct, "select count(*) from kept") == "50"


def test_values_follow_a_column_whose_type_changes(stage, url, direct):
    psql(direct, "create table t (code integer)")
    pages = Pages(stage, url)
    for kind, value, stored in [
        ("integer", "01067", "1067"),
        ("text", "01067", "01067"),
        ("bytea", "a\\b", "\\x615c62"),
        ("text", "a\\b", "a\\b"),
    ]:
        psql(direct, f"truncate t; alter table t alter code type {kind} using null")
        assert pages("insert into t values (?)", "select count(*) from t where code = ?", value=value) == "1"
        assert psql(direct, "select code from t") == stored


def test_refusals_leave_the_connection_usable(stage, url, direct):
    psql(direct, "create table t (a text unique deferrable initially deferred); insert into t values ('a')")
    pages = Pages(stage, url)
    for sql, value, message in [
        ("insert into t values (?)", "a\0b", "cannot keep a NUL byte"),
        ("insert into absent values (?)", "a\\b", '"absent" does not exist'),
        ("insert into t values (?)", "a", "duplicate key"),
        ("copy t from stdin", "", "COPY is not supported"),
    ]:
        assert pages(sql, value=value) == (400 if "NUL" in message else 500)
        pages.pool.wait_for_log(message)
        assert pages("select count(*) from t") == "1"


def test_statements_that_must_come_first_still_do(stage, url, direct):
    psql(direct, "create table t (a integer)")
    pages = Pages(stage, url)
    for _ in range(2):
        assert pages("vacuum t") == pages("create index concurrently if not exists i on t (a)") == ""
        assert pages("begin isolation level serializable", "show transaction_isolation") == "serializable"
        assert pages("begin isolation level serializable; show transaction_isolation; commit") == "serializable"


@pytest.mark.parametrize("first", ["select lastval()", "select currval('t_id_seq')", "select 1; select newest()"])
def test_no_page_sees_an_earlier_page_s_sequence(stage, url, direct, first):
    psql(direct, "create table t (id serial); create function newest() returns bigint return lastval()")
    pages = Pages(stage, url)
    for n in "123":
        assert pages("insert into t default values", "select lastval()") == n
        assert pages(first) == 500
    pages.pool.wait_for_log("is not yet defined in this session")


def test_settings_tables_and_locks_end_with_the_page(stage, url, direct):
    pages = Pages(stage, url)
    for _ in range(2):
        assert pages("set work_mem = '9MB'", "show work_mem") == "9MB"
        assert pages("show work_mem") == "4MB"
        assert pages("select 7 as a into temp scratch", "select a from scratch") == "7"
        assert pages("begin", "select pg_try_advisory_lock(5)") == "1"
        eventually(lambda: psql(direct, "select count(*) from pg_locks where locktype = 'advisory'") == "0")


def test_what_a_stored_function_sets_ends_with_the_page(stage, direct):
    psql(direct, "create function log_in() returns text return set_config('app.name', 'ada', false)")
    pages = Pages(stage, direct)
    for _ in range(4):
        assert pages("select log_in()", "select current_setting('app.name')") == "ada"
        assert pages("select coalesce(current_setting('app.name', true), '')") == ""


def test_a_role_and_settings_from_the_url_stay(stage, direct):
    psql(direct, "create role visitor")
    pages = Pages(stage, direct + "?options=-c%20role%3Dvisitor%20-c%20work_mem%3D5MB")
    assert {pages("select current_user || current_setting('work_mem')") for _ in range(6)} == {"visitor5MB"}


def test_a_pooler_s_own_settings_stay(stage, direct):
    pages = Pages(stage, behind_pgbouncer(stage, direct, options="connect_query='set work_mem = 5120'"))
    assert [pages("show work_mem") for _ in range(3)] == ["5MB"] * 3


def test_the_connection_is_kept(stage, direct):
    psql(direct, "create table temp (temp integer, temporary text)")
    pages = Pages(stage, direct)
    statements = ["insert into temp (temp) values (1)", "select temp, 'advisory_lock' from temp", "explain table temp"]
    statements += ["begin", "set local work_mem = '9MB'", "savepoint a", "lock temp", "truncate temp", "commit"]
    backends = {pages(*statements, "select pg_backend_pid()") for _ in range(10)}
    assert 500 not in backends and len(backends) <= 2  # one worker, and the thread that stands in for it


@pytest.mark.threads
def test_concurrent_first_requests_all_create(stage, url):
    pages = Pages(stage, url, 8)
    table = "create table if not exists t{} (id serial primary key, a text)"
    index = "create index if not exists i{0} on t{0} (a)"
    for number, statements in enumerate(
        [
            [table, index],
            [f"{table}; {index}; insert into t{{0}} (a) values ('a')".replace("{}", "{0}")],
            ["begin", table, "select pg_sleep(0.02)", "commit"],
            [f"begin; {table}; select from pg_sleep(0.02); commit"],
            ["create schema if not exists s{}", "create or replace function f() returns int return 1"],
        ]
    ):
        assert pages.at_once(16, lambda _: [sql.format(number) for sql in statements]) == [""] * 16, pages.pool.log
    assert pages("create table if not exists t0 (a text); create table t1 (a text)") == 500


def test_a_statement_is_cancelled_at_the_limit(stage, url, direct, tmp_path):
    def sleepers():
        return psql(direct, "select count(*) from pg_stat_activity where wait_event = 'PgSleep'")

    assert Pages(stage, url, settings="timeout_ms = 500")("select pg_sleep(600)") == 500
    eventually(lambda: sleepers() == "0")
    (tmp_path / "a.scl").write_text('query("select pg_sleep(600)");')
    assert "more than 500 ms" in scl("--database", url, "--timeout-ms", "500", tmp_path / "a.scl").stderr
    eventually(lambda: sleepers() == "0")


@pytest.mark.threads
def test_a_server_that_stops_answering_holds_no_worker(stage, direct):
    pages = Pages(stage, direct, 2, "timeout_ms = 400")
    eventually(lambda: pages.at_once(8, lambda _: ["select 1"]) == ["1"] * 8)
    leaving = Pages(stage, direct, settings="timeout_ms = 400")
    eventually(lambda: leaving("select 1") == "1")
    postmaster = int(psql(direct, "select pg_read_file('postmaster.pid')").split()[0])
    os.kill(postmaster, signal.SIGSTOP)
    stopped = [postmaster, *children_of(postmaster)]
    try:
        for pid in stopped:
            os.kill(pid, signal.SIGSTOP)
        assert pages.at_once(6, lambda _: ["select 1"]) == [500] * 6
        assert pages.client.get("/plain").text == "plain"
        assert pages.pool.log.count("more than 400 ms") >= 3
        assert leaving("select 1") == 500 and leaving.pool.stop() == 0
    finally:
        for pid in reversed(stopped):
            os.kill(pid, signal.SIGCONT)
    eventually(lambda: pages.at_once(8, lambda _: ["select 1"]) == ["1"] * 8)


def test_the_second_host_answers_for_a_silent_first(stage, direct):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        url = direct.replace("@", f"@127.0.0.1:{silent.getsockname()[1]},") + "?connect_timeout=2"
        assert Pages(stage, url)("select 1") == "1"


def test_a_slow_name_look_up_ends_at_the_limit(stage, tmp_path):
    pages = Pages(stage, "postgresql://slow.invalid/a", settings="timeout_ms = 300", env=slow_names(tmp_path))
    assert [pages("select 1"), pages("select 1"), pages.client.get("/plain").text] == [500, 500, "plain"]
    pages.pool.wait_for_log("more than 300 ms")


@pytest.mark.parametrize(
    "rest",
    [
        "ada:secret%zz@127.0.0.1:PORT/a",
        "ada:secret@[::1/a",
        "ada:one@%2Fsecret@%2Fnowhere/a",
        "127.0.0.1:secret/x@127.0.0.1:PORT/a",
        "127.0.0.1:secret/a",
        "127.0.0.1:PORT/a?password=one&secret",
        "127.0.0.1:PORT/a?password=one&secret=two",
        "ada:secret@127.0.0.1:PORT/a",
    ],
)
def test_no_message_shows_the_password(tmp_path, rest):
    (tmp_path / "a.scl").write_text('query("select 1");')
    run = scl("--database", "postgresql://" + rest.replace("PORT", str(free_port())), tmp_path / "a.scl")
    assert run.returncode == 1 and "database" in run.stderr and "secret" not in run.stderr
