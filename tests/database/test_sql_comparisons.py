"""A value that is compared with an expression chooses the same rows on SQLite as on PostgreSQL."""

import json
import sqlite3

import pytest

from tests.support.processes import scl

TABLES = """
create table s (id integer primary key, made integer, code text, day text, price real);
insert into s values
    (1, 100, '007', '2023-05-01', 1.5), (2, 200, '7', '2024-05-01', 2.5), (3, 300, '10', '2024-06-01', 10);
create view late as select id, made + 60 as due, code from s"""

WHERE = "select id from s where "
BOTH = [
    (WHERE + "made + 60 < ?", ["200"], [1]),
    (WHERE + "? > made + 60", ["0200"], [1]),
    (WHERE + "not (made + 60) >= (?)", [" 200 "], [1]),
    (WHERE + "made + 60 = ? or ? = made * 2", ["160", "600"], [1, 3]),
    (WHERE + "made + 60 <> ?", ["160"], [2, 3]),
    (WHERE + "made + 60 is distinct from ?", ["160"], [2, 3]),
    (WHERE + "-made < ?", ["-250"], [3]),
    (WHERE + "price * 2 <= ?", ["5.0"], [1, 2]),
    (WHERE + "made + 60 between ? and ?", ["200", "300"], [2]),
    (WHERE + "made + 60 not between 200 and ?", ["300"], [1, 3]),
    (WHERE + "? between made - 10 and made + 10", ["205"], [2]),
    (WHERE + "made / 100 in (?, ?)", ["1", "3"], [1, 3]),
    (WHERE + "made / 100 not in (?, 2)", ["1"], [3]),
    (WHERE + "? in (id, made)", ["200"], [2]),
    (WHERE + "? not in (id, made)", ["200"], [1, 3]),
    (WHERE + "id = 1 and ? in (select made + 1 from s)", ["201"], [1]),
    (WHERE + "id = 1 and ? in (select code from s)", ["010"], []),
    (WHERE + "made + ? < ?", ["60", "200"], [1]),
    (WHERE + "? > made + ?", ["200", "60"], [1]),
    (WHERE + "length(code) > ?", ["1"], [1, 3]),
    (WHERE + "coalesce(made, 0) < coalesce(?, 0)", ["150"], [1]),
    (WHERE + "(made + 0, id) > (?, ?)", ["200", "1"], [2, 3]),
    (WHERE + "case made + 1 when ? then true else false end", ["201"], [2]),
    (WHERE + "case when made + 1 < ? then 1 else 5 end < ?", ["150", "2"], [1]),
    (WHERE + "(select count(*) from s o where o.made + 0 <= s.made + ?) > ?", ["0", "2"], [3]),
    (WHERE + "id = 1 and ? < 10", ["9"], [1]),
    (WHERE + "made /* ? */ + 60 -- ?\n <?and code <> '?'", ["200"], [1]),
    ("select count(*) from s group by substr(day, 1, 4) having count(*) > ?", ["1"], [2]),
    ("select sum(made) from s having sum(made) filter (where id + 0 > ?) = ?", ["1", "500"], [600]),
    ("select id from late where due < ?", ["200"], [1]),
    ("select id from (select id, made * 2 made from s) x where made < ?", ["300"], [1]),
    ("select id from (select id, code as c from s) x where c = ?", ["007"], [1]),
    ("with c(id, made) as (select id, made + 60 from s) select id from c where made < ?", ["200"], [1]),
    ("with recursive c(i) as (select 1 union all select i + 1 from c where i < ?) select i from c", ["2"], [1, 2]),
    ("select id from (select id, row_number() over (order by id) as r from s) x where r <= ?", ["2"], [1, 2]),
    (WHERE + "code = ?", ["007"], [1]),
    (WHERE + "code < ?", ["7"], [1, 3]),
    (WHERE + "coalesce(code, '') = ?", ["007"], [1]),
    (WHERE + "coalesce(code, '') in (?)", ["7"], [2]),
    (WHERE + "cast(made as text) = ?", ["0100"], []),
    (WHERE + "substr(day, 1, 4) = ?", ["2023"], [1]),
    (WHERE + "substr(day, 1, 4) < ?", [2024], [1]),
    (WHERE + "code || '' = ?", [7], [2]),
    ("select id from (select id, substr(day, 1, 4) as y from s) x where y = ?", [2023], [1]),
    (WHERE + "? between made and made + 60", ["130"], [1]),
    (WHERE + "? not between made and made + 60", ["130"], [2, 3]),
    (WHERE + "id = 1 and ? in (select made + 0 from s)", ["200"], [1]),
    (WHERE + "coalesce(nullif(made, 200), ?) < 150", ["5"], [1, 2]),
    (WHERE + "id = 1 and ? < ?", [9, 10], [1]),
    (WHERE + "id = 1 and ? < ?", ["9", "10"], []),
    (WHERE + "? is null or code = ?", ["7", "7"], [2]),
    (WHERE + "? is null or code = ?", [None, None], [1, 2, 3]),
    (WHERE + "id < ?", [2.5], [1, 2]),
    (WHERE + "code = ?", [7], [2]),
    ("select sum(id) over (order by id rows between ? preceding and current row) from s", ["1"], [1, 3, 5]),
    ("select sum(id) over (order by made range between ? preceding and ? following) from s", ["99", "100"], [3, 3, 5]),
    ("update s set code = ?, day = ? where made + 60 < ? returning length(code || day)", ["007", "01", "200"], [5]),
    ("delete from s where made + 60 < ? returning id", ["200"], [1]),
]

UNTYPED = """
create table u (id integer primary key, v); create index by_v on u (v);
insert into u (v) values ('123'), (123), (50), ('0123'), ('abc');
create table j (id integer primary key, doc text);
insert into j (doc) values ('{"n": 5}'), ('{"n": 50}'), ('{"n": "5"}');
create table d (id integer primary key, at datetime, done boolean); create index by_at on d (at);
insert into d values (1, 1700000000, 1), (2, '2019-05-01', 'true'), (3, '2024-05-01', 0);
create virtual table f using fts5(body); insert into f values ('room 101'), ('room 7')"""

SQLITE_ONLY = [
    ("select id from u where v = ?", ["123"], [1, 2]),
    ("select id from u where v = ?", ["abc"], [5]),
    ("select id from u where v in (?)", ["50"], [3]),
    ("select id from u where v < ?", ["100"], [3, 4]),
    ("select id from j where doc ->> 'n' = ?", ["5"], [1, 3]),
    ("select id from j where json_extract(doc, '$.n') > ?", ["6"], [2]),
    ("select value from json_each('[5, 50]') where value < ?", ["10"], [5]),
    ("select rowid from f where f = ?", ["101"], [1]),
    ("select rowid from f where f match ?", ["7"], [2]),
    (WHERE + "strftime('%Y', day) = ?", ["2023"], [1]),
    (WHERE + "strftime('%m', day) = ?", ["06"], [3]),
    (WHERE + "strftime('%Y', day) = ?", [2023], [1]),
    (WHERE + "made + 60 < ?", ["abc"], []),
    (WHERE + "made < ?", [""], []),
    (WHERE + "made between 0 and ?", ["1x"], []),
    (WHERE + "? = '' or made < ?", ["", ""], [1, 2, 3]),
    (WHERE + "date(day) < ?", ["2024-01-01"], [1]),
    (WHERE + "made + 60 < :a or made - :b > :a", ["200", "50"], [1, 3]),
    (WHERE + "made + 60 < ?2 and code = ?1", ["007", "200"], [1]),
    (WHERE + "made > min(?, ?)", ["1000", "200"], [3]),
    ("select min(?, ?)", ["10", 9], [9]),
    (WHERE + "not (made > ?)", ["abc"], []),
    (WHERE + "made + 60 < nullif(?, '')", ["200"], [1]),
    (WHERE + "made + 60 < trim(?)", [" 200 "], [1]),
    (WHERE + "made <= coalesce(?, made)", [""], []),
    (WHERE + "? in (id, code)", ["007"], [1]),
    (WHERE + "? in (made, code)", ["100"], [1]),
    ("select id from late where code || '' in (?)", [["007", "10"]], [1, 3]),
    ("select id from (select * from late) where due in (?)", [["0160", "260"]], [1, 2]),
    ("select id from (select id, code from s union select 9, 7) where code in (?)", ["007"], [1, 9]),
    ("select id from d where at < ?", ["2020-01-01"], [2]),
    ("select id from d where at between ? and ?", ["2000-01-01", "2030-01-01"], [2, 3]),
    ("select id from d where at not between ? and ?", ["2000-01-01", "2020-01-01"], [3]),
    ("select id from d where not (at >= ?)", ["2020-01-01"], [2]),
    ("select id from d where at >= ?", ["2020-01-01"], [3]),
    ("select id from d where ? > at", ["2020-01-01"], [2]),
    ("select id from d where ? < at", ["2020-01-01"], [3]),
    ("select id from d where at < date(?)", ["2020-01-01"], [2]),
    ("select id from d where at < datetime('2024-06-01', ?)", ["-1 year"], [2]),
    ("select id from d where at < date(?, 'unixepoch') and id > 1", ["1600000000"], [2]),
    ("select id from s, (select ? as most) where made + 60 < most", ["200"], [1]),
    ("with p (v) as (values (?)) select id from s, p where code = v or made / 100 = v", ["03"], [3]),
    ("with p (v) as (values (?)) select id from s, p where code = v or made / 100 = v", ["007"], [1]),
    ("select id from d where at > ?", [1600000000], [1]),
    ("select id from d where at > ?", ["1600000000"], [1]),
    ("select id from d where at > ?", [0], [1, 2, 3]),
    ("select id from d where done = ?", ["true"], [1, 2]),
    ("select id from d where done = ?", ["off"], [3]),
    ("update s set code = coalesce(?, 0) where id = 1 returning code", ["010"], ["010"]),
    (
        "with recursive c(i) as (select ? union all select i + 1 from c where i < ?) select i from c",
        ["9", "10"],
        [9, 10],
    ),
    ("select min(made, ?) from s", ["150"], [100, 150, 150]),
    ("select count(*) c from s group by substr(day, 1, 4) having c > ?", ["1"], [2]),
    ("insert into u values (3, ?) on conflict (id) do update set v = ? returning typeof(v)", ["1", "1"], ["text"]),
]


def run_queries(tmp_path, url, setup, cases):
    """Each case's rows. Every case runs twice, and is rolled back."""
    (tmp_path / "cases.json").write_text(json.dumps({"setup": setup, "cases": cases}))
    (tmp_path / "a.scl").write_text(
        """$all = from_json(read("cases.json"));
        execute(raw($all["setup"]));
        foreach $case in $all["cases"] {
          $sql = raw($case[0]); $v = $case[1];
          foreach $time in [1, 2] {
            begin();
            if length($v) == 1 $rows = query($sql, $v[0]);
            if length($v) == 2 $rows = query($sql, $v[0], $v[1]);
            if length($v) == 3 $rows = query($sql, $v[0], $v[1], $v[2]);
            rollback();
          }
          echo(to_json($rows));
        }"""
    )
    run = scl("--database", url, "a.scl", cwd=tmp_path)
    assert run.returncode == 0, (cases[len(run.stdout.splitlines())], run.stderr)
    return [json.loads(line) for line in run.stdout.splitlines()]


def check(tmp_path, url, setup, cases):
    results = run_queries(tmp_path, url, setup, cases)
    found = [sorted(next(iter(row.values())) for row in rows) for rows in results]
    assert [(case, cells) for case, cells in zip(cases, found, strict=True) if cells != case[2]] == []


def test_postgresql_gives_these_rows(tmp_path, postgres):
    check(tmp_path, postgres.new_database(), TABLES, BOTH)


def test_sqlite_gives_the_same(tmp_path):
    check(tmp_path, "sqlite:site.db", TABLES, BOTH)


def test_what_only_sqlite_allows(tmp_path):
    check(tmp_path, "sqlite:site.db", f"{TABLES};{UNTYPED}", SQLITE_ONLY)


def test_columns_keep_the_names_as_written(tmp_path):
    sql = "select count(*)  > ?, ?, max(made) from s"
    assert run_queries(tmp_path, "sqlite:site.db", TABLES, [(sql, ["2", "2"])]) == [
        [{"count(*)  > ?": 1, "?": "2", "max(made)": 300}]
    ]


@pytest.mark.parametrize(
    "sql, value",
    [
        ("select * from u where v = ?", "123"),
        ("select * from u where v in (?)", "123"),
        ("select * from u where v > ?", 123),
        ("select * from s where id < ?", "abc"),
        ("select * from late where id > ?", "1"),
        ("select * from d where at >= ?", "2020-01-01"),
        ("select * from s where id = coalesce(?, 1)", "2"),
        ("select s.id + 1 as id from s where s.id = ?", "1"),
        ("select * from (select id as k from s) where k > ?", "1"),
    ],
)
def test_an_index_is_still_used(tmp_path, sql, value):
    [plan] = run_queries(tmp_path, "sqlite:site.db", f"{TABLES};{UNTYPED}", [("explain query plan " + sql, [value])])
    assert "SEARCH" in str(plan) and "SCAN" not in str(plan)


def test_a_column_that_loses_its_type_under_a_running_pool(stage):
    files = {"public/index.scl": 'print(execute("delete from s where made < ?", param("n")));'}
    site = stage.site(files)
    client, _ = stage.serve(site, "nginx", "--workers", "1")
    database = sqlite3.connect(site / "data/site.db")
    stage.callback(database.close)
    for kind in ("integer", ""):
        database.executescript(f"drop table if exists s; create table s (made {kind}); insert into s values (1), (9)")
        assert [client.get("/?n=5").text for _ in range(3)] == ["1", "0", "0"]
