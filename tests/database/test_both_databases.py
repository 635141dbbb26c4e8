"""Generated statements with visitors' values give the same rows on SQLite and on PostgreSQL.

SCL_TEST_SEEDS=100 tries more of them.
"""

import json
import os
from random import Random

import pytest

from tests.database.generated_sql import SCHEMA, Generator, rows, take_values
from tests.support.sql_pages import ScriptRunner

STATEMENTS = 400
CASE = """try {{ begin(); $rows = query("{sql}"{values});
  if {writes} $rows = query("select * from t order by id");
}} catch $error {{ $rows = $error->message; }}
rollback(); push($all, $rows);
"""


def answers(stage, url, filling, statements):
    """Each statement's rows, or those of the table after it, or its error."""
    names = ("min", "max") if url.startswith("sqlite") else ("least", "greatest")
    script, texts = "$all = []; $sent = from_json(body());", []
    for statement in statements:
        sql, values = take_values(statement.replace("«min»", names[0]).replace("«max»", names[1]))
        arguments = ""
        for value in values:
            arguments += f", $sent[{len(texts)}]" if value.startswith('"') else f", {value}"
            texts += [json.loads(value)] if value.startswith('"') else []
        script += CASE.format(sql=sql, values=arguments, writes=json.dumps(not sql.startswith(("select", "with"))))
    run = ScriptRunner(stage, url, "timeout_ms = 120000")
    run(f'execute("{SCHEMA}; {filling}");')
    page = run.page(script + 'set_header("Content-Type", "application/json"); print(to_json($all));')
    reply = run.client.request("POST", page, json.dumps(texts).encode())
    assert reply.status == 200, run.pool.log
    return json.loads(reply.body)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SCL_TEST_SEEDS", 3))))
def test_generated_statements(stage, postgres, seed):
    random = Random(seed)
    filling, generator = rows(random), Generator(random)
    statements = [generator.statement() for _ in range(STATEMENTS)]
    ours, theirs = (
        answers(stage, url, filling, statements) for url in ("sqlite:data/site.db", postgres.new_database())
    )
    cases = zip(statements, ours, theirs, strict=True)
    wrong = [
        f"{sql}\n  {one!s:.200}\n  {other!s:.200}" for sql, one, other in cases if one != other or type(one) is str
    ]
    assert not wrong, f"{len(wrong)} differ, such as:\n" + "\n".join(sorted(wrong, key=len)[:8])
    assert sum(bool(found) for found in ours) > STATEMENTS * 0.7  # agreeing on no rows would prove little
