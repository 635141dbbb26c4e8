"""A transaction is stored whole or not at all, whoever ends it."""

import sqlite3
import threading

import pytest

from tests.support.pgbouncer import behind_pgbouncer
from tests.support.sql_pages import ScriptRunner

TABLES = """execute("create table t (n integer primary key);
    create table child (n integer references t deferrable initially deferred)");"""
STORED = 'foreach $row in query("select n from t order by n") print($row->n);'
SQLITE = "sqlite:data/site.db"


def add(n):
    return f'execute("insert into t values ({n})");'


def caught(code):
    return f'try {{ {code} print("passed "); }} catch $e {{ print($e->kind, " "); }}'


def started(stage, url, settings=""):
    runner = ScriptRunner(stage, url, settings)
    runner(TABLES)
    return runner


@pytest.fixture
def run(stage, url):
    return started(stage, url)


@pytest.mark.parametrize(
    "ending",
    [
        "insert or rollback into t values (1)",
        "insert into t values (99)",
        "insert into t values (7); insert or rollback into t values (7)",
    ],
)
@pytest.mark.parametrize("opening", ["begin();", 'execute("begin");', 'execute("savepoint a");'])
def test_after_sqlite_has_rolled_back_sql_fails_until_the_page_does_too(stage, opening, ending):
    run = started(stage, SQLITE)
    run("""execute("create trigger no before insert on t when new.n = 99 begin select raise(rollback, 'no'); end");""")
    lost = opening + add(1) + caught(f'execute("{ending}");')
    assert run.reply(lost + add(2)).status == 500
    run.pool.wait_for_log("call rollback() where that error is caught")
    later = [add(2), STORED, "commit();", 'execute("commit");', 'execute("savepoint b; release b");', add(2)]
    assert run(lost + "".join(map(caught, later))) == "constraint " + "database " * 6
    assert run(STORED) == ""
    for n, way_on in enumerate(["rollback(); %s", 'execute("ROLLBACK;"); %s', "begin(); %s commit();"], 3):
        run(lost + way_on % add(n))
    assert run(STORED) == "345"


@pytest.mark.parametrize("pooled", [False, True])
def test_a_connection_that_breaks_loses_all_of_its_transaction(stage, postgres, pooled):
    url = postgres.new_database()
    run = started(stage, behind_pgbouncer(stage, url) if pooled else url)
    breaks = caught('query("select pg_terminate_backend(pg_backend_pid())");')
    tried = 'throttle("k", 1, 60);'
    assert run("begin();" + tried + add(1) + breaks + caught(add(2)) + "rollback();") == "database database "
    assert run(STORED + 'print(throttle("k", 1, 60));') == "false"


def test_a_failed_commit_may_be_rolled_back_or_begun_again(run):
    failed = "begin();" + add(1) + 'execute("insert into child values (5)");'
    for commit in ("commit();", 'execute("commit;");'):
        for rollback in ("rollback();", 'execute("rollback");'):
            assert run(failed + caught(commit) + rollback + STORED + caught("rollback();")) == "constraint script "
    assert run(failed + caught("commit();") + "begin();" + add(2) + "commit();" + STORED) == "constraint 2"


def test_sqlite_lets_a_page_mend_what_a_commit_refused(stage):
    run = started(stage, SQLITE)
    run('begin(); execute("insert into child values (5)");' + caught("commit();") + add(5) + "commit();")
    assert run(STORED) == "5"


def test_a_spoiled_transaction_is_not_committed_by_any_spelling(stage, postgres):
    run = started(stage, postgres.new_database())
    for commit in ("END", "commit work;", "/* now */ commit"):
        spoiled = "begin();" + add(1) + caught('execute("release absent");')
        assert run(spoiled + caught(f'execute("{commit}");') + "rollback();" + STORED) == "database database "


def test_several_statements_take_effect_together_or_not_at_all(run):
    half = "insert into t values (1); create table more (n integer); insert into t values (1)"
    for sql in (half, f"{half}; -- done", f"begin; {half}; commit", "insert into t values (1); nonsense"):
        assert run(caught(f'execute("{sql}");') + add(2) + STORED).endswith(" 2"), sql
        assert run(STORED + caught('query("select * from more");') + 'execute("delete from t");') == "2database "
    deferred = caught('execute("insert into t values (1); insert into child values (5)");')
    assert run(deferred + STORED) == "constraint "
    own = caught(f'execute("begin; {half}; commit");') + 'execute("rollback");'
    assert run(own + "begin();" + add(3) + caught(f'execute("{half}");') + add(4) + "commit();") == "constraint " * 2
    assert run(STORED) == "34"


def test_the_page_s_own_sql_steers_the_transaction(run):
    assert run('execute("begin; insert into t values (1)"); commit();' + caught("commit();")) == "script "
    assert run('begin(); execute("insert into t values (2); commit");' + caught("rollback();")) == "script "
    run('execute("insert into t values (3); begin; insert into t values (4); rollback");')
    assert run('print(execute("begin; insert into t values (5), (6); commit"));') == "2"
    assert run(STORED) == "12356"


def test_sqlite_s_statements_that_need_no_transaction_get_none(stage):
    run = started(stage, SQLITE)
    sql = """insert into t values (1); vacuum; PRAGMA main.foreign_keys = off; insert into child values (9);
        create trigger more after delete on child begin select 1; end; pragma foreign_keys = on"""
    assert run(f'execute("{sql}"); print(query("select n from child")[0]->n);') == "9"


def test_several_statements_wait_for_another_writer_only_if_they_write(stage):
    run = started(stage, SQLITE)
    other = sqlite3.connect(run.site / "data/site.db", isolation_level=None, check_same_thread=False)
    stage.callback(other.close)
    other.execute("begin immediate")
    other.execute("insert into t values (1)")
    assert run('execute("create table if not exists t (n); create table if not exists child (n)");') == ""
    threading.Timer(0.5, other.execute, ["commit"]).start()
    assert run('print(length(query("select 1 from t union select 1; insert into t values (2)")));' + STORED) == "112"


UNDONE = [
    'begin(); %s execute("rollback");',
    'execute("begin"); %s execute("select 1; rollback; begin"); commit();',
    'begin(); execute("savepoint a"); %s execute("savepoint b; rollback to A"); commit();',
    'begin(); execute("savepoint a"); %s execute("release a"); rollback();',
    'begin(); execute("savepoint a"); %s execute("rollback to a; rollback to a"); rollback();',
    'begin(); %s execute("insert into child values (5)");' + caught("commit();"),
    'begin(); %s execute("insert into child values (5)");' + caught("commit();") + "begin(); commit();",
    "begin(); %s" + caught('execute("insert or rollback into t values (1), (1)");'),
]
KEPT = [
    'begin(); %s execute("commit"); execute("begin"); rollback();',
    'begin(); %s execute("savepoint a; rollback to a"); commit();',
    'begin(); %s execute("end; begin");',
]


def test_a_throttled_call_counts_once_however_its_transaction_ends(run):
    for key, script in enumerate(UNDONE + KEPT):
        call = f'print(throttle("{key}", 2, 600), " ");'
        assert [run(script % call).split()[0] for _ in range(3)] == ["true", "true", "false"], script


def test_a_page_that_runs_out_of_time_gets_no_try_back(stage, url):
    run = ScriptRunner(stage, url, "timeout_ms = 1500")
    assert run.reply('begin(); throttle("k", 1, 600); while true {}').status == 500
    assert run('print(throttle("k", 1, 600));') == "false"
