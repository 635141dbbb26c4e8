"""SQLite's file and connection, while a pool keeps them open."""

import itertools
import os
import shutil
import signal
import sqlite3
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.support.processes import children_of, scl

ADD = 'execute("create table if not exists t (a text)"); execute("insert into t values (?)", param("a", "script"));'
FILES = {
    "public/add.scl": ADD,
    "public/search.scl": 'execute("create virtual table if not exists f using fts5(a); pragma foreign_keys = on");'
    'execute("insert into f values (?)", "tea"); query("pragma table_info(f)"); query("select * from f(?)", "tea");',
    "public/lax.scl": 'print(query("pragma foreign_keys")[0]["foreign_keys"]); execute("pragma foreign_keys = off");',
    "public/traces.scl": """$sql = "select changes() || total_changes() || (last_insert_rowid() > 0) as a";
        print(query($sql)[0]["a"]); execute("insert into t values ('a'), ('b')"); print(" " . query($sql)[0]["a"]);""",
    "add.scl": ADD,
}


def rows_of(path):
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("pragma integrity_check").fetchall() == [("ok",)]
        return sorted(row[0] for row in database.execute("select a from t"))


def make_backup(path):
    with closing(sqlite3.connect(path)) as database:
        database.executescript("create table other (a); create table t (a text); insert into t values ('backup')")
    return path


def add_all(client, text, count=24):
    with ThreadPoolExecutor(8) as threads:
        assert set(threads.map(lambda _: client.get(f"/add?a={text}").status, range(count))) == {200}
    return [text] * count


@pytest.fixture
def served(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx", "--workers", "4")
    add_all(client, "old")
    return site, client, pool


@pytest.mark.threads
def test_a_removed_database_is_made_anew(served):
    site, client, _ = served
    for remove in (lambda: shutil.rmtree(site / "data"), (site / "data/site.db").unlink):
        remove()
        assert add_all(client, "new") == rows_of(site / "data/site.db")


@pytest.mark.threads
def test_a_backup_that_is_moved_into_place_is_used(served):
    site, client, _ = served
    for _ in range(2):
        make_backup(site / "backup.db").rename(site / "data/site.db")
        assert ["backup", *add_all(client, "new")] == rows_of(site / "data/site.db")


@pytest.mark.threads
def test_a_backup_that_is_copied_over_the_file_is_used(served):
    site, client, _ = served
    shutil.copyfile(make_backup(site / "backup.db"), site / "data/site.db")
    assert ["backup", *add_all(client, "new")] == rows_of(site / "data/site.db")


@pytest.mark.threads
def test_neither_a_checkpoint_nor_a_touch_is_taken_for_a_replacement(served):
    site, client, _ = served
    path = site / "data/site.db"
    with ThreadPoolExecutor() as threads, closing(sqlite3.connect(path)) as other:
        adding = threads.submit(add_all, client, "x" * 3000, 300)
        for mode in itertools.takewhile(
            lambda _: not adding.done(), itertools.cycle(["passive", "restart", "truncate"])
        ):
            other.execute(f"pragma wal_checkpoint({mode})")
            os.utime(path)
            time.sleep(0.002)
    assert ["old"] * 24 + adding.result() == rows_of(path)


def test_a_database_that_is_moved_aside_keeps_its_rows_and_can_come_back(served):
    site, client, _ = served
    (site / "data/site.db").rename(site / "aside.db")
    assert add_all(client, "new") == rows_of(site / "data/site.db")
    (site / "aside.db").rename(site / "data/site.db")
    assert add_all(client, "back") + ["old"] * 24 == rows_of(site / "data/site.db")


def test_another_process_may_be_the_first_to_open_the_backup(served):
    site, client, _ = served
    make_backup(site / "backup.db").rename(site / "data/site.db")
    assert scl("add.scl", cwd=site).returncode == 0
    assert ["backup", *add_all(client, "new"), "script"] == rows_of(site / "data/site.db")


@pytest.mark.parametrize("put", [os.rename, shutil.copyfile])
def test_a_pool_that_stops_leaves_no_log_for_the_backup(served, put):
    site, _, pool = served
    put(make_backup(site / "backup.db"), site / "data/site.db")
    pool.stop()
    assert rows_of(site / "data/site.db") == ["backup"]


def test_the_log_of_a_killed_pool_is_kept(served):
    site, _, pool = served
    for pid in [pool.process.pid, *children_of(pool.process.pid)]:
        os.kill(pid, signal.SIGKILL)
    assert scl("add.scl", cwd=site).returncode == 0
    assert rows_of(site / "data/site.db") == ["old"] * 24 + ["script"]


def test_full_text_search_keeps_the_connection(stage):
    site = stage.site(FILES)
    client, pool = stage.serve(site, "nginx", "--workers", "1")
    assert client.get("/search").status == 200
    [worker] = children_of(pool.process.pid)
    assert str(site / "data/site.db") in {os.path.realpath(entry) for entry in os.scandir(f"/proc/{worker}/fd")}


def test_no_trace_reaches_the_next_request(served):
    _, client, _ = served
    assert {client.get("/lax").text for _ in range(6)} == {"1"}
    add_all(client, "more")
    assert {client.get("/traces").text for _ in range(6)} == {"000 221"}
