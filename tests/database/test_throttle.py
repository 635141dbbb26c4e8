"""throttle, on SQLite, on PostgreSQL, and on PostgreSQL behind PgBouncer."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support import pools
from tests.support.processes import eventually, scl
from tests.support.servers import write_files


@pytest.fixture
def site(stage, url):
    return stage.site({"public/index.scl": 'print(throttle("key", 25, 3600));'}, f'database = "{url}"')


def run(site, script):
    done = scl("a.scl", cwd=write_files(site, {"a.scl": script}))
    return done.stdout + done.stderr


@pytest.mark.threads
def test_it_is_exact_across_processes_from_the_first_call(stage, site):
    servers = [stage.pool(site, "--workers", "4") for _ in range(3)]
    with ThreadPoolExecutor(12) as threads:
        answers = Counter(threads.map(lambda n: pools.ask(servers[n % 3], "/"), range(90)))
    assert answers == {(200, "true"): 25, (200, "false"): 65}


def test_keys_and_periods_are_counted_apart(site):
    calls = ['"a", 1, 60', '"a", 1, 60', '"A", 1, 60', '"a", 1, 600', '"b", 0, 60', 'from_base64("AP8="), 1, 60']
    assert run(site, "".join(f'print(throttle({call}), " ");' for call in calls)) == "true false true true false true "


def test_a_period_ends_and_its_row_goes(site):
    assert run(site, 'foreach $n in range(1, 20) throttle($n, 1, 1); print(throttle("again", 1, 1));') == "true"
    eventually(lambda: run(site, 'print(throttle("again", 1, 1));') == "true")
    assert run(site, 'print(query("select count(*) as n from scl_throttle"));') == '[{"n":1}]'


def test_a_rollback_gives_no_try_back(site):
    for ending in ("rollback();", "", "print(1 / 0);", "commit();"):
        assert run(site, f'begin(); print(throttle("k", 5, 60)); {ending}').startswith("true")
    assert run(site, 'print(throttle("k", 5, 60), throttle("k", 5, 60));') == "truefalse"


def test_mistakes(tmp_path):
    assert "for 'seconds'" in run(tmp_path, 'throttle("k", 1, 0);')
    assert "for 'count'" in run(tmp_path, 'throttle("k", -1, 1);')
