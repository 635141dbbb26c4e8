"""Values on their way into a database and back: numbers, times, bytes, long lists and letter case."""

import sqlite3
from urllib.parse import urlencode

import pytest

from tests.support.pgbouncer import behind_pgbouncer
from tests.support.servers import psql
from tests.support.sql_pages import ScriptRunner

SQLITE = "sqlite:data/site.db"
FIRST = "function #first($rows) { foreach $row in $rows foreach $cell in $row return $cell; return null; }"


@pytest.fixture
def direct(postgres):
    return postgres.new_database()


@pytest.fixture(params=["direct", "pooled"])
def postgres_url(request, stage, direct):
    return behind_pgbouncer(stage, direct) if request.param == "pooled" else direct


@pytest.mark.parametrize("opening", ["", "begin();"])
def test_decimals_meet_integer_columns(stage, url, opening):
    run = ScriptRunner(stage, url)
    run('execute("create table t (cents integer, price numeric, note text)");')
    script = """execute("insert into t values (?, ?, ?)", 19.99 * 100, 19.99, 7);
        foreach $time in [1, 2] print(
          #first(query("select cents from t where cents > ? and price = ?", 2.5, 19.99)), " ",
          #first(query("select cents / ? from t where cents in (?)", 2.0, [1999.0, 0.5])) == 999.5, " ",
          #first(query("select count(*) from t where note = ? and cents < ? limit ?", 7, 3000000000, 1.0)), " ",
          #first(query("select ? * ?", 6, "7")), ";");"""
    assert run(FIRST + opening + script) == "1999 true 1 42;" * 2


def test_postgresql_rounds_no_fraction_that_is_stored(stage, direct):
    run = ScriptRunner(stage, direct)
    psql(direct, "create table t (n numeric)")
    page = run.page('execute("insert into t values (?)", 2.5); execute("update t set n = coalesce(?, n)", 2.0);')
    assert run.client.get(page).status == 200
    psql(direct, "alter table t alter n type integer")
    assert [run.client.get(page).status for _ in range(3)] == [500] * 3
    run.pool.wait_for_log("round it, or change the column")
    assert psql(direct, "select sum(n) from t") == "2"


def test_marks_that_may_have_any_type(stage, direct):
    sql = "select concat(?, ?, ?) || json_build_object('n', ?) where ? is not null and ?::integer is not null"
    script = f'print(raw(#first(query("{sql}", "a", 1, null, 2, from_base64("AP8="), "3"))));'
    assert ScriptRunner(stage, direct)(FIRST + script) == 'a1{"n" : 2}'


def test_a_value_that_postgresql_cannot_read_is_the_visitor_s_mistake(stage, postgres_url, direct):
    psql(direct, "create table t (id integer, key uuid, day date, doc jsonb, name varchar(3))")
    run = ScriptRunner(stage, postgres_url)
    for sql, value in [
        ("select * from t where id = ?", "12."),
        ("select * from t where id = ?", "99999999999"),
        ("select * from t where id < ?", ""),
        ("select * from t where key = ?", "abc"),
        ("select * from t where day = ?", "2024-02-30"),
        ("select * from t where name = ?", "a\0b"),
        ("select * from t limit ?", "-1"),
        ("insert into t (doc) values (?)", "{$2"),
        ("insert into t (name) values (?)", "long"),
    ]:
        query = urlencode({"v": value})
        assert run.reply(f'query("{sql}", param("v"));', query).status == 400, sql
        assert run.reply(f'query("{sql}", raw(param("v")));', query).status == 500, sql
        assert run(f'try {{ query("{sql}", param("v")); }} catch $e {{ print($e->kind); }}', query) == "database"
    run.pool.wait_for_log("value 1 does not suit the type of its place")
    for script in (
        'query("select 1 from t where name = ? and id = ?", param("v"), "x");',
        'query("select 1 / (? - 1)", param("v"));',
    ):
        assert run.reply(script, "v=1").status == 500


def test_so_is_one_that_sqlite_cannot(stage):
    run = ScriptRunner(stage, SQLITE)
    for value, status in [('param("v")', 400), ('"abc"', 500)]:
        assert run.reply(f'query("select 1 limit ?", {value});', "v=abc").status == status


SAVE = """execute("update t set at = ?", param("at"));
    print(format_date(query("select at from t")[0]->at, "%Y-%m-%dT%H:%M"));"""


@pytest.mark.parametrize("zone, server, stored", [("Europe/Berlin", "UTC", "10:00"), ("UTC", "Asia/Tokyo", "12:00")])
@pytest.mark.parametrize("pooled", [False, True])
def test_a_time_stays_where_it_is_through_saves(stage, direct, zone, server, stored, pooled):
    name = direct.rpartition("/")[2]
    psql(direct, f"create table t as select now() as at; alter database {name} set timezone = '{server}'")
    url = behind_pgbouncer(stage, direct, servers=1) if pooled else direct
    run, other = ScriptRunner(stage, url, f'timezone = "{zone}"'), ScriptRunner(stage, url)
    for before in [
        "",
        "",
        "begin(); rollback();",
        'execute("vacuum t");',
        'execute("select 1; select 2");',
        'try { execute("select 1; nonsense"); } catch $e {}',
        'try { query("select absent"); } catch $e {}',
        "execute(\"set work_mem = '9MB'\");",
        "",
    ]:
        assert run(before + SAVE, "at=2024-07-01T12:00") == "2024-07-01T12:00", before
        assert other(FIRST + 'print(#first(query("show timezone")));') == server
    assert psql(direct, "select to_char(at at time zone 'UTC', 'HH24:MI') from t") == stored


BYTES = """$bytes = from_base64("AFx4NDFcXP8nIFwxMDE="); execute("insert into t values (?, ?)", $bytes, "Crème 𝄞");
    $row = query("select * from t where word = ?", "Crème 𝄞")[0]; print($row->data == $bytes, " ", $row->word);"""


def test_bytes_come_back_whatever_postgresql_s_form_for_them(stage, direct):
    psql(direct, "create table t (data bytea, word text)")
    assert ScriptRunner(stage, direct + "?options=-cbytea_output%3Descape")(BYTES) == "true Crème 𝄞"


@pytest.mark.parametrize("encoding", ["UTF-16le", "UTF-16be"])
def test_an_sqlite_file_in_utf_16(stage, encoding):
    run = ScriptRunner(stage, SQLITE)
    made = f"pragma encoding = '{encoding}'; create table t (data blob, word text)"
    sqlite3.connect(run.site / "data/site.db").executescript(made)
    assert run(BYTES) == "true Crème 𝄞"
    assert run(FIRST + 'print(#first(query("select casefold(word) from t where length(word) > ?", "6")));') == "crème 𝄞"


@pytest.mark.parametrize("side", ["coalesce(parent, 0)", "loose", "doc ->> 'n'"])
def test_a_visitor_s_list_of_100_000_values(stage, side):
    """With work in the square of the count, this does not end."""
    run = ScriptRunner(stage, SQLITE, "timeout_ms = 0")
    run(
        """execute("create table t (parent integer, loose, doc text); with recursive c(i) as (select 9 union all "
             . "select i + 9 from c where i < 200000) insert into t select i, i, json_object('n', i) from c");"""
    )
    page = run.page(
        FIRST + f'print(#first(query("select count(*) from t where {side} in (?)", explode(body(), " "))));'
    )
    assert run.client.request("POST", page, " ".join(map(str, range(1, 100_001))).encode()).text == "11111"


def test_casefold_finds_names_in_any_case(stage):
    run = ScriptRunner(stage, SQLITE)
    run(
        """execute("create table t (name text); create unique index folded on t (casefold(name));"
             . "insert into t values ('Éclair'), ('Straße'), ('ΟΔΟΣ'), (null)");"""
    )
    page = run.page(
        FIRST + 'print(#first(query("select name from t where casefold(name) like casefold(?)", param("q") . "%")));'
    )
    for typed, name in {"éCL": "Éclair", "STRASS": "Straße", "οδος": "ΟΔΟΣ"}.items():
        assert run.client.get(f"{page}?{urlencode({'q': typed})}").text == name
    assert run(FIRST + "print(#first(query(\"select lower('Éclair')\")));") == "Éclair"
    assert run('try { execute("insert into t values (?)", "éclair"); } catch $e { print($e->kind); }') == "constraint"
