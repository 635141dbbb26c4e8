"""The kinds of errors that come from outside the script, and what a caught one leaves usable."""

import pytest

from tests.support.processes import free_port, scl
from tests.support.servers import write_files

TABLES = """create table a (n integer primary key check (n > 0), s text not null default '');
            create table b (n integer references a)"""


def run(folder, script, *flags):
    done = scl(*flags, "a.scl", cwd=write_files(folder, {"a.scl": "strict;\n" + script}))
    return (done.stdout + done.stderr).split()


def caught(statement):
    return f'try {{ {statement}; echo("passed"); }} catch $e {{ echo($e->kind); }}\n'


def test_a_transaction_outlives_a_caught_error(tmp_path, url):
    write_files(tmp_path, {"inner.scl": 'execute("insert into a (n) values (1)");'})
    statements = {
        'execute("insert into a (n) values (?)", 1)': "constraint",
        'execute("insert into a (n) values (?)", 2)': "passed",
        'execute("insert into a (n) values (3), (0)")': "constraint",
        'execute("insert into a values (?, ?)", 4, null)': "constraint",
        "#insert(9)": "constraint",
        'bind s { X : "inner.scl" : RUN; } makepage("X", s)': "constraint",
        'query("select absent from a where n in (?)", [1])': "database",
        'query("select ?, ?", 1)': "database",
        'execute("select 1; nonsense")': "database",
        'execute("create table if not exists c (; select 1")': "database",
        'execute("create table if not exists c (n integer)")': "passed",
        'execute("savepoint mine"); #insert(1); execute("rollback to mine")': "passed",
    }
    script = f"""execute("{TABLES}"); function #insert($n) execute("insert into b values (?)", $n);
        begin(); execute("insert into a (n) values (1)"); {"".join(map(caught, statements))}
        #insert(2); commit(); echo(query("select n from a union all select n from b order by n"));"""
    assert run(tmp_path, script, "--database", url) == [*statements.values(), '[{"n":1},{"n":2},{"n":2}]']


def test_a_spoiled_transaction_does_not_pass_for_committed(tmp_path, postgres):
    script = "begin();" + caught('execute("rollback to absent")') + caught("commit()")
    assert run(tmp_path, script, "--database", postgres.new_database()) == ["database", "database"]


@pytest.mark.parametrize(
    "statement, kind",
    [
        ('read("absent")', "file"),
        ('write("x", "a.scl/b")', "file"),
        ('delete(as_text("../x"))', "file"),
        ('send_file("absent")', "file"),
        ('from_base64("!")', "data"),
        ('fetch_response("http://127.0.0.1:PORT/")', "network"),
        ('send_mail(["to": "a@example.com", "subject": "", "text": ""])', "network"),
        ('send_mail(["to": "a", "subject": "", "text": ""])', "data"),
        ('query("select 1")', "database"),
    ],
)
def test_kinds(tmp_path, statement, kind):
    port = str(free_port())
    flags = [
        "--database",
        f"postgresql://127.0.0.1:{port}/a",
        "--smtp",
        f"smtp://127.0.0.1:{port}",
        "--mail-from",
        "a@example.com",
    ]
    assert run(tmp_path, caught(statement.replace("PORT", port)), *flags) == [kind]


def test_a_caught_migration_error_comes_again(tmp_path):
    write_files(tmp_path, {"m/1.sql": "create table a (n integer not null); insert into a values (null);"})
    assert run(tmp_path, caught('query("select 1")') * 2, "--migrations", "m") == ["database"] * 2
