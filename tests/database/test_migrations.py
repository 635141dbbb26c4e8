"""Migrations, on SQLite, on PostgreSQL, and on PostgreSQL behind PgBouncer."""

import hashlib
import json
import shutil
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import pools
from tests.support.pgbouncer import behind_pgbouncer
from tests.support.processes import BIN, eventually, scl
from tests.support.servers import psql, write_files
from tests.support.sql_pages import ScriptRunner

STEPS = {
    "migrations/001-log.sql": "create table log (step text);\ninsert into log values ('one; -- two');",
    "migrations/002-kind.sqlite.sql": "insert into log values ('sqlite')",
    "migrations/002-kind.postgres.sql": "insert into log select 'postgres' where '{\"a\":1}'::jsonb ? 'a';",
    "migrations/003-nothing.sql": "-- no statement\n",
    "migrations/README.md": "no step",
    "migrations/.#001-log.sql": "an editor's lock",
    "public/index.scl": 'foreach $row in query("select step from log order by step") print($row["step"], "|");',
}


@pytest.fixture
def site(stage, url):
    return stage.site(STEPS, f'database = "{url}"\nmigrations = "migrations"\ntimeout_ms = 60000')


@pytest.fixture
def logged(url):
    return f"one; -- two|{'sqlite' if url.startswith('sqlite') else 'postgres'}|"


def rows(site, sql):
    """What the database holds, without applying anything; or the error."""
    write_files(site, {"ask.scl": f'print(query("{sql}"));'})
    run = scl("--migrations", "", "ask.scl", cwd=site)
    return [next(iter(row.values())) for row in json.loads(run.stdout)] if run.returncode == 0 else run.stderr


def test_each_step_runs_once_and_in_order(site, logged):
    first = scl("migrate", site)
    assert [line.split("/")[1][:3] for line in first.stdout.splitlines()] == ["001", "002"], first.stderr
    assert scl("migrate", cwd=site).stdout == "The database is up to date.\n"
    assert scl("public/index.scl", cwd=site).stdout == logged


@pytest.mark.threads
def test_many_start_at_once(stage, site, logged):
    slow = "with recursive c(i) as (select 1 union all select i + 1 from c where i < 300000) select count(*) from c;"
    write_files(site, {"migrations/001-log.sql": STEPS["migrations/001-log.sql"] + slow})
    servers = [stage.pool(site, "--workers", "4") for _ in range(2)]
    variables = {"GATEWAY_INTERFACE": "CGI/1.1", "DOCUMENT_ROOT": str(site / "public"), "SCRIPT_NAME": "/"}

    def start(n):
        if n % 4 == 0:
            return subprocess.run(BIN / "scl-cgi", env=variables, capture_output=True, text=True).stdout.split("\n")[-1]
        return scl("public/index.scl", cwd=site).stdout if n % 4 == 1 else pools.ask(servers[n % 2], "/")[1]

    with ThreadPoolExecutor(16) as threads:
        assert set(threads.map(start, range(16))) == {logged}


def test_a_failing_step_changes_nothing(stage, site, logged):
    good = "create table more (a integer primary key);\ninsert into log values ('z');\n\n"
    good += "/* ; */ insert into more values (1);\n"
    write_files(site, {"migrations/004-bad.sql": good + "  insert into more\nvalues (1);", "migrations/005.sql": ""})
    run = scl("migrate", site)
    assert run.returncode == 1 and run.stderr.startswith("migrations/004-bad.sql:5:3: the database refused")
    assert rows(site, "select max(name) from scl_migrations") == ["002-kind"]
    assert "refused" in rows(site, "select a from more") and "z" not in rows(site, "select step from log")
    pool = stage.pool(site)
    assert pools.ask(pool, "/")[0] == 500
    pool.wait_for_log("migrations/004-bad.sql:5:3")
    write_files(site, {"migrations/004-bad.sql": good})
    assert pools.ask(pool, "/") == (200, logged + "z|")


def test_a_step_cannot_commit_half_of_itself(site):
    write_files(site, {"migrations/004.sql": "insert into log values ('half');\ncommit;\nnonsense;"})
    assert scl("migrate", site).stderr.startswith("migrations/004.sql:2:1: a migration cannot open or end")
    write_files(site, {"migrations/004.sql": "BEGIN;\ninsert into log values ('whole');\nCOMMIT;"})
    assert scl("migrate", site).returncode == 0
    assert {"half", "whole"} & set(rows(site, "select step from log")) == {"whole"}


def test_an_applied_file_may_not_be_edited(site):
    scl("migrate", site)
    text = STEPS["migrations/001-log.sql"]
    write_files(site, {"migrations/001-log.sql": "\ufeff" + text.replace("\n", "\r\n")})
    for file in site.glob("migrations/002-*"):
        file.unlink()
    assert scl("migrate", site).returncode == 0
    write_files(site, {"migrations/001-log.sql": text + " ", "migrations/000.sql": "delete from log"})
    assert scl("migrate", site).stderr.startswith("migrations/001-log.sql: this migration has been edited")
    assert len(rows(site, "select step from log")) == 2


def test_bodies_keep_their_semicolons(site):
    write_files(
        site,
        {
            "migrations/004.sqlite.sql": """create table t (a text);
                create trigger copy after insert on t begin
                  insert into log values (case when 1 then new.a end); insert into log values ('y');
                end;
                insert into t values ('x');""",
            "migrations/004.postgres.sql": """
                create function f() returns text language sql begin atomic select case when true then 'x' end; end;
                do $$ begin insert into log values (f()); insert into log values ('y'); end $$;
                set search_path = nowhere;""",
        },
    )
    run = scl("public/index.scl", cwd=site)
    assert run.stdout.endswith("|x|y|"), run.stderr


def test_a_running_pool_notices_a_new_step(stage, site, logged):
    client, _ = stage.serve(site, "nginx", "--workers", "1")
    assert {client.get("/").text for _ in range(10)} == {logged}
    write_files(site, {"migrations/004.sql": "insert into log values ('z')"})
    eventually(lambda: client.get("/").text == logged + "z|")


def test_a_warm_request_sends_no_sql_for_them(stage, site, logged):
    pool = stage.pool(site, "--workers", "1")
    assert pools.ask(pool, "/") == (200, logged)
    assert rows(site, "update scl_migrations set sha256 = 'other' returning 1") == [1] * 2
    time.sleep(0.5)  # after which a worker looks at the folder again
    # A thread that read the table now would fail. The pool may have a second thread, which is still cold.
    eventually(lambda: pools.ask(pool, "/") == (200, logged))
    assert "has been edited" in scl("migrate", site).stderr


def test_a_removed_sqlite_file_is_made_anew(stage):
    site = stage.site(STEPS, 'migrations = "migrations"')
    client, _ = stage.serve(site, "nginx")
    before = client.get("/").text
    shutil.rmtree(site / "data")
    assert client.get("/").text == before == "one; -- two|sqlite|"


def test_rebuilding_an_sqlite_table_keeps_the_rows_that_refer_to_it(stage):
    tables = """create table a (id integer primary key); create table b (id references a on delete cascade);
                insert into a values (1); insert into b values (1);"""
    rebuild = """pragma foreign_keys = off; begin; create table c (id integer primary key, more text); %s
                 drop table a; alter table c rename to a; commit; pragma foreign_keys = on;"""
    site = stage.site(
        {"m/1.sql": tables, "m/2.sql": rebuild % "", "a.scl": 'execute("insert into b values (2)");'},
        'migrations = "m"',
    )
    assert "the table 'b' is left with a foreign key that leads nowhere" in scl("migrate", site).stderr
    write_files(site, {"m/2.sql": rebuild % "insert into c select id, '' from a;"})
    assert "FOREIGN KEY constraint failed" in scl("a.scl", cwd=site).stderr
    assert sqlite3.connect(site / "data/site.db").execute("select more from a join b using (id)").fetchall() == [("",)]


@pytest.mark.parametrize(
    "files, folder, message",
    [
        ({}, "", "no 'migrations' setting"),
        ({}, "absent", "absent: cannot read the folder of migrations"),
        ({"data/m/1.sql": ""}, "data/m", "in a writable folder"),
        ({"m/1.postgres.sql": ""}, "m", "add 1.sqlite.sql"),
        ({"m/1.postgresql.sql": ""}, "m", "end its name in .postgres.sql"),
        ({"m/1.down.sql": ""}, "m", "no step is ever undone"),
    ],
)
def test_mistakes_in_the_folder(stage, files, folder, message):
    run = scl("migrate", stage.site(files, f'migrations = "{folder}"'))
    assert run.returncode == 1 and message in run.stderr


def test_a_new_site_has_them(stage):
    scl("new", site := stage.path("new"))
    client, _ = stage.dev_server(write_files(site, {"public/n.scl": 'print(query("select 1 as a"));'}))
    assert client.get("/n").status == 200
    write_files(site, STEPS)
    assert client.get("/").text == "one; -- two|sqlite|"


FAMILY = """create table a (id integer primary key); create table b (id references "A" on delete %s);
    insert into a values (1); insert into b values (1);"""
REBUILD = (
    "create table c (id integer primary key); insert into c select * from a; drop table a; alter table c rename to a;"
)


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
