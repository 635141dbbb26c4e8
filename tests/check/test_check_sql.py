"""scl check prepares constant SQL against the schema of a site's migrations."""

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files
from tests.check.test_warnings import warnings_in

SITE = {
    "scl.toml": 'migrations = "migrations"',
    "migrations/001-posts.sql": """begin;
create table posts (id integer primary key, title text not null, old text);
create table tags (id integer primary key, post integer references posts, label text);
create trigger tidy after delete on posts begin delete from tags where post = old.id; end;
insert into posts (title) values ('a');
commit;""",
    "migrations/002-more.sqlite.sql": """alter table posts rename column old to body;
create view titles as select title from posts;
create virtual table search using fts5(words);""",
    "migrations/002-more.postgres.sql": "create extension pg_trgm;",
}
ENDLESS = "with c(n) as (select 1 union all select n from c) select * from c"


def check(tmp_path, script, files=None):
    run = scl("check", cwd=write_files(tmp_path, {**SITE, "public/a.scl": script, **(files or {})}))
    assert run.returncode == 0, run.stderr
    return warnings_in(run.stderr)


def test_mistakes_are_found_with_a_hint(tmp_path):
    mistakes = {
        'query("select titel from posts");': "column 'titel'; did you mean 'title'?",
        'query("select * from psots where id in (?)", [1, 2]);': "table 'psots'; did you mean 'posts'?",
        'query("select p.bdoy " . "from posts p");': "did you mean 'body'?",
        'query("select old from posts");': "no column 'old'",
        'query("select label from posts");': "no column 'label'",
        'query("select id from posts, tags");': "more than one of these tables",
        'query("select * form posts");': "did you mean 'from'?",
        'query("select * from posts wehre id = 1");': "did you mean 'where'?",
        'execute("insert into tags (lable) values (?)", 1);': "did you mean 'label'?",
        'execute("insert into tag (label) values (?)", 1);': "did you mean 'tags'?",
        'execute("insert into tags (label) values (?, ?)", 1, 2);': "2 values for 1 columns",
        'execute("delete from tags; update posts set tilte = 1");': "did you mean 'title'?",
        """query("select * from posts where title = '?'", 1);""": "0 ? marks but gets 1 value",
        '$sql = "select wrods from search"; query($sql);': "did you mean 'words'?",
        'function #f() { $sql = "select body from titles"; return query($sql); }': "no column 'body'",
    }
    found = check(tmp_path, "strict;" + "\n".join(mistakes))
    assert [place for place, _ in found] == [f"public/a.scl:{line + 1}" for line in range(len(mistakes))], found
    assert [said for (_, said), text in zip(found, mistakes.values()) if text not in said] == []


def test_the_place_is_that_of_the_word_in_any_language(tmp_path):
    files = {**SITE, "a.scl": 'query("select title,\n  titl from posts");', "b.eval": 'query("select x from tags");'}
    run = scl("check", "--deny-warnings", cwd=write_files(tmp_path, files))
    assert run.returncode == 1 and run.stderr.startswith("a.scl:2:3: warning") and "b.eval:1:15: warn" in run.stderr


def test_right_sql_gets_no_warning(tmp_path):
    script = """
query("select title, label from posts p join tags on post = p.id where p.id in (?) and label = ?", [1, 2], "a");
query("with recent as (select * from posts) select search.rowid, value from search, json_each(?), recent", "[]");
query("select ?1, ?1, name from sqlite_master; ", 1);
query("select * from scl_migrations"); query("pragma optimize");
execute("create table if not exists hits (n)"); query("select n from hits"); query("select * from made_elsewhere");
execute("create temp table t (a); insert into t values (1)"); query("select added from tags");
execute("create trigger x after insert on posts begin select 1; select new.id; end");
$sql = "select title"; $sql .= " from posts"; query($sql); query("select " . arg(1) . " from posts");
query("select id::text, now() from posts where title ilike ?", 1); query("select * from generate_series(1, 3)");
query("select current_user"); query("select interval '1 day'"); query("select array[1]");
query("select * from pg_class"); query("select * from information_schema.tables"); query("select 1 for update");
"""
    other = '$ddl = "CREATE TABLE made_elsewhere (a)"; execute($ddl); execute("alter table tags add added");'
    assert check(tmp_path, script, {"setup.scl": other}) == []


@pytest.mark.parametrize(
    "files",
    [
        {"scl.toml": ""},
        {"scl.toml": 'migrations = "migrations"\ndatabase = "postgresql://127.0.0.1:1/none"'},
        {"migrations/003-only.postgres.sql": "create table others (a int);"},
        {"migrations/003-plain.sql": "create table others (a timestamptz default now());"},
        {"migrations/003-endless.sql": f"create table a as {ENDLESS}"},
        {"setup.scl": 'execute(read("schema.sql"));', "schema.sql": "create table others (a);"},
        {"setup.scl": 'execute("create table " . arg(1) . " (a)");'},
    ],
    ids=str,
)
def test_a_schema_that_is_not_known_raises_no_alarm(tmp_path, files):
    assert len(check(tmp_path, 'query("select a from others");')) == 1
    assert check(tmp_path, 'query("select a from others");', files) == []


def test_no_file_is_opened_or_made(tmp_path):
    files = {"migrations/003.sql": "attach 'other.db' as other; vacuum into 'copy.db';", "data/site.db": "no database"}
    script = """execute("attach 'third.db' as third"); execute("delete from posts where titel = 1");"""
    assert len(check(tmp_path, script, files)) == 1
    assert {path.name: path.read_text() for path in tmp_path.rglob("*.db*")} == {"site.db": "no database"}
