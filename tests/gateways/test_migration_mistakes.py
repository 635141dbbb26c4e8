"""Migrations that would lose rows, or leave their author with no way on."""

import hashlib
import sqlite3
import subprocess

import pytest

from tests.support.pgbouncer import behind_pgbouncer
from tests.support.processes import eventually, scl
from tests.support.servers import write_files
from tests.support.sql_pages import ScriptRunner

FAMILY = """create table a (id integer primary key); create table b (id references "A" on delete %s);
    insert into a values (1); insert into b values (1);"""
REBUILD = (
    "create table c (id integer primary key); insert into c select * from a; drop table a; alter table c rename to a;"
)


def psql(url, sql):
    return subprocess.check_output(["psql", "-XAtqc", sql, url], text=True).strip()


def migrated(stage, second, action="cascade"):
    """What `scl migrate` says of the second step, and the rows of the child table."""
    site = stage.site({"m/1.sql": FAMILY % action, "m/2.sql": second}, 'migrations = "m"')
    said = scl("migrate", site).stderr
    return said, sqlite3.connect(site / "data/site.db").execute("select * from b").fetchall()


@pytest.mark.parametrize(
    "pragma",
    [
        "foreign_keys = '0'",
        '"foreign_keys"="Off"',
        "main.[FOREIGN_KEYS](00)",
        "'foreign_keys' = none",
        "foreign_keys=-0",
    ],
)
def test_every_spelling_turns_the_keys_off(stage, pragma):
    assert migrated(stage, f"PRAGMA {pragma}; {REBUILD} pragma foreign_keys = on;") == ("", [(1,)])


@pytest.mark.parametrize(
    "second, action",
    [
        (REBUILD, "cascade"),
        ("pragma defer_foreign_keys = on;" + REBUILD, "set null"),
        ("pragma foreign_keys = '1';" + REBUILD, "cascade"),
        ("alter table a rename to old; create table a (id); drop table if exists main.old", "cascade"),
        (REBUILD + "create table d as select * from b; drop table b; alter table d rename to b", "cascade"),
    ],
)
def test_a_drop_that_would_reach_another_table_is_refused(stage, second, action):
    said, rows = migrated(stage, second, action)
    assert "the rows of 'b'" in said and "pragma foreign_keys = off" in said and rows == [(1,)]


def test_a_drop_that_loses_nothing_unasked_is_not(stage):
    assert migrated(stage, "delete from b;" + REBUILD) == ("", [])
    assert migrated(stage, "drop table a; drop table b; create table b (id)") == ("", [])


@pytest.mark.parametrize("pooled", [False, True])
@pytest.mark.parametrize("step", ["create schema {0}", "create schema app; alter role {0} set search_path = app"])
def test_our_tables_stay_where_they_were_made(stage, postgres, step, pooled):
    owner = postgres.new_database()
    role = "shop" + owner.rpartition("/")[2]
    psql(owner, f"create role {role} login; alter database {role[4:]} owner to {role}")
    url = owner.replace("scl@", role + "@")
    run = ScriptRunner(stage, behind_pgbouncer(stage, url) if pooled else url, 'migrations = "m"')
    write_files(run.site, {"m/1.sql": "create table items (n integer); insert into items values (1)"})
    assert run('print(throttle("k", 1, 600));') == "true"
    write_files(run.site, {"m/2.sql": step.format(role), "m/3.sql": "insert into public.items values (3)"})
    assert scl("migrate", run.site).stdout.count("Applied") == 2
    write_files(run.site, {"m/4.sql": "insert into public.items values (4)", "a.scl": 'print(throttle("k", 1, 600));'})
    assert scl("--database", url, "a.scl", cwd=run.site).stdout == "false"
    assert run('print(query("select sum(n) as n from public.items")[0]->n);') == "8"
    tables = "select string_agg(schemaname, ' ') from pg_tables where tablename ~ '^scl_|^items'"
    assert psql(owner, tables) == "public public public"


def test_sites_that_share_a_database_keep_their_own_tables(stage, postgres):
    url = postgres.new_database()
    psql(url, "create schema one; create schema two")
    for schema in ("one", "two"):
        settings = f'migrations = "m"\ndatabase = "{url}?options=-csearch_path%3D{schema}"'
        assert "Applied" in scl("migrate", stage.site({"m/1.sql": "create table a (n integer)"}, settings)).stdout


COLUMNS = 'foreach $name, $value in query("select * from notes")[0] print($name, "=", $value, " ");'
MISSPELT = "create table notes (titel text); insert into notes values ('seed');"
MENDED = MISSPELT.replace("titel", "title")


def test_a_step_is_not_applied_while_it_has_no_statement(stage, url):
    files = {"m/1.sql": "", "public/index.scl": COLUMNS, "public/ping.scl": 'query("select 1");'}
    site = stage.site(files, f'database = "{url}"\nmigrations = "m"')
    client, _ = stage.dev_server(site)
    for draft in ("", "-- notes\n", "begin;\ncommit;\n"):
        write_files(site, {"m/1.sql": draft})
        assert client.get("/ping").status == 200
    write_files(site, {"m/1.sql": MENDED})
    assert client.get("/").text == "title=seed "


def test_an_empty_step_that_an_earlier_release_recorded_may_be_filled(stage):
    site = stage.site({"m/1.sql": MENDED, "a.scl": COLUMNS}, 'migrations = "m"')
    sqlite3.connect(site / "data/site.db").executescript(
        f"""create table scl_migrations (name text primary key, sha256 text not null, applied_at bigint not null);
        insert into scl_migrations values ('1', '{hashlib.sha256().hexdigest()}', 1)"""
    )
    assert [scl("a.scl", cwd=site).stdout for _ in range(2)] == ["title=seed "] * 2


def test_an_edit_may_be_accepted(stage, url):
    alter = 'execute("alter table notes rename column titel to title");'
    site = stage.site({"m/1.sql": MISSPELT, "a.scl": alter, "b.scl": COLUMNS}, f'database = "{url}"\nmigrations = "m"')
    assert scl("a.scl", cwd=site).returncode == 0
    write_files(site, {"m/1.sql": MENDED})
    said = scl("b.scl", cwd=site).stderr
    assert "--accept-edits" in said and ("--start-over" in said) == url.startswith("sqlite")
    assert url.startswith("sqlite") or "SQLite only" in scl("migrate", "--start-over", site).stderr
    assert scl("migrate", "--accept-edits", site).stdout.startswith("Accepted 1.sql")
    assert scl("b.scl", cwd=site).stdout == "title=seed "


def test_starting_over_keeps_the_old_rows_and_the_tab_recovers(stage, browser):
    more = """create virtual table words using fts5(a); create view few as select 1;
        create table p (id integer primary key autoincrement); create table c (id references p);"""
    files = {
        "m/1.sql": MISSPELT + more,
        "public/index.scl": COLUMNS,
        "public/read.scl": 'read("../data/site.db.before-1");',
    }
    site = stage.site(files, 'migrations = "m"')
    client, _ = stage.dev_server(site)
    assert client.get("/").text == "titel=seed "
    with sqlite3.connect(site / "data/site.db") as database:
        database.executescript("update notes set titel = 'mine'; insert into p values (1); insert into c values (1)")
    (site / "data/site.db").chmod(0o600)
    assert "left as it is" in scl("migrate", "--start-over", site).stderr

    write_files(site, {"m/1.sql": MENDED + more})
    browser.get(client.url)
    assert "scl migrate --start-over" in browser.page_source
    assert "site.db.before-1" in scl("migrate", "--start-over", cwd=site).stdout
    eventually(lambda: "title=seed" in browser.page_source)
    backup = site / "data/site.db.before-1"
    assert sqlite3.connect(backup).execute("select titel from notes").fetchall() == [("mine",)]
    assert backup.stat().st_mode & 0o777 == 0o600 and client.get("/read").status == 500
