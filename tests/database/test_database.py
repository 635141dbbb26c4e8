"""The same pages on SQLite, on PostgreSQL, and on PostgreSQL behind PgBouncer."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.processes import scl

SHOW = 'set_header("Content-Type", "application/json"); print(to_json(%s));'
FILES = {
    "public/setup.scl": 'execute("create table t (n bigint primary key, name text, price double precision, data bytea);'
    " insert into t (n, name) values (1, 'one?'); -- a ? here is no mark\");",
    "public/add.scl": 'print(execute("insert into t (n, name) values (?, ?)", param("n"), param("name")));',
    "public/names.scl": 'foreach $row in query("select name from t where name <> \'?\' order by n") print("<li>" . '
    '$row["name"]);',
    "public/count.scl": 'print(query("select count(*) as c from t")[0]["c"]);',
    "public/types.scl": 'execute("update t set price = ?, data = ? where n = ?", "1.5", body(), 1);'
    '$row = query("select n, price, data, null as nothing_here, n = 1 as same from t where n = 1")[0];'
    '$row["data"] = $row["data"] == body();' + SHOW % "$row",
    "public/tx.scl": 'begin(); execute("insert into t (n) values (?)", param("n")); $end = param("end");'
    'if $end == "commit" commit(); if $end == "rollback" rollback(); if $end == "fail" print(1 / 0);',
    "public/bump.scl": 'begin(); execute("update t set price = coalesce(price, 0) + 1 where n = 1"); commit();',
    "public/all.scl": SHOW % 'query("select * from t where n = 1")[0]',
    "public/alter.scl": 'execute("alter table t add column extra text");',
    "public/temp.scl": 'execute("create temporary table scratch (a integer)"); print("made");',
    "public/bad.scl": '\nquery("select nothing_here from t");',
    "public/few.scl": '\nquery("select ? || ?", 1);',
    "public/endless.scl": '\nquery("with recursive c(i) as (select 1 union all select i + 1 from c) '
    'select count(*) from c");',
    "public/list.sb": '<ASSIGN NAME="n" VALUE="1" EVAL><ACCUMULATE NAME="a" '
    """SQL="select name from t where n > $n and name like '%$param{q}%' and name <> '$n'">"""
    "<EVAL>print($a{LENGTH}, $a{0})</EVAL>",
}


@pytest.fixture
def served(stage, url):
    client, pool = stage.serve(stage.site(FILES, f'database = "{url}"\ntimeout_ms = 1500'), "nginx", "--workers", "4")
    assert client.get("/setup").status == 200, pool.log
    return client, pool


def test_values_stay_values(served):
    client, _ = served
    assert client.post("/add", {"n": "2", "name": "'); drop table t; -- <é>"}).text == "1"
    assert client.get("/names").text == "<li>one?<li>&#39;); drop table t; -- &lt;é&gt;"
    assert client.get("/list?q=');").text == "1&#39;); drop table t; -- &lt;é&gt;"
    assert client.get("/list?q='+or+''='").text == "0"
    for body in (bytes(range(256)), b"\\x41 is text"):
        assert json.loads(client.request("POST", "/types", body).body) == {
            "n": 1,
            "price": 1.5,
            "data": True,
            "nothing_here": None,
            "same": 1,
        }


def test_only_a_commit_keeps_a_transaction(served):
    client, _ = served
    statuses = [
        client.get(f"/tx?n={n}&end={end}").status for n, end in enumerate(["open", "fail", "rollback", "commit"], 2)
    ]
    assert statuses == [200, 500, 200, 200]
    assert client.get("/tx?n=5&end=commit").status == 500  # a duplicate key, inside a transaction
    assert client.get("/count").text == "2"


@pytest.mark.threads
def test_concurrent_writers_wait_their_turn(served):
    client, _ = served
    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(lambda _: client.get("/bump").status, range(60))) == {200}
    assert json.loads(client.get("/all").body)["price"] == 60


def test_nothing_reaches_the_next_request(served):
    client, _ = served
    assert [client.get("/temp").text for _ in range(12)] == ["made"] * 12


def test_a_prepared_statement_survives_a_changed_table(served):
    client, _ = served
    assert "extra" not in client.get("/all").text
    client.get("/alter")
    assert "extra" in client.get("/all").text


def test_errors_name_the_line(served):
    client, pool = served
    for page, message in {
        "bad": "nothing_here",
        "few": "2 ? marks but got 1 value",
        "endless": "more than 1500 ms",
    }.items():
        assert client.get(f"/{page}").status == 500
        assert message in pool.wait_for_log(f"public/{page}.scl:2:1")
        assert client.get("/count").text == "1"


def test_scripts_use_the_same_database(tmp_path, url):
    (tmp_path / "a.scl").write_text(
        'execute("create table t (a integer)"); '
        'echo(execute("insert into t values (1), (2)") . query("select max(a) as m from t"));'
    )
    assert scl("--database", url, "a.scl", cwd=tmp_path).stdout == '2[{"m":2}]\n'
    assert url.startswith("post") or (tmp_path / "data/site.db").read_bytes()[18] == 2  # the header's mark of WAL


def test_workers_reconnect_after_a_restart(stage, postgres):
    client, pool = stage.serve(stage.site(FILES, f'database = "{postgres.new_database()}"'), "nginx")
    client.get("/setup")

    def counts():
        with ThreadPoolExecutor(8) as threads:
            return set(threads.map(lambda _: client.get("/count").text, range(80)))

    assert counts() == {"1"}
    postgres.restart()
    assert counts() == {"1"}
    postgres.stop()
    assert client.get("/count").status == 500
    pool.wait_for_log("cannot reach the database")
    postgres.restart()
    assert counts() == {"1"}


def test_a_list_stands_for_its_items(tmp_path, url):
    def count(condition):
        (tmp_path / "a.scl").write_text(f'print(length(query("select 1 from t where {condition})));')
        run = scl("--database", url, "a.scl", cwd=tmp_path)
        return int(run.stdout) if run.returncode == 0 else run.stderr

    (tmp_path / "a.scl").write_text(
        """execute("create table t (n integer, s text); insert into t values (1, '01'), (2, '?'), (3, null)");"""
    )
    scl("--database", url, "a.scl", cwd=tmp_path)
    for condition, expected in {
        'n in (?)", [1, "3", 9]': 2,
        'n + 1 in (?)", explode("2,3", ",")': 2,
        'n > ? and s IN ( ? ) /* ? */ and n < ?", 0, ["01", "\'?", null], 9': 1,
        's in (?)", []': 0,
        's not in (?)", []': 3,
        'not n in (?) and n not in (?)", [], [2]': 2,
        'n in (?)", range(2, 20000)': 2,
        'n + 0 in (?)", explode(join(range(2, 5000), " "), " ")': 2,
    }.items():
        assert count(condition) == expected, condition
    assert "its mark is not in (?)" in count('n = ?", [1]')
    assert "not a map" in count('n in (?)", [["n": 1]]')
    assert "1 ? mark but got 2 values" in count('n in (?)", [1], 2')
