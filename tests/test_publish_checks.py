"""`scl publish` refuses a mistake that the live release does not have."""

import os

import pytest

from tests.support.processes import free_port, scl
from tests.support.servers import write_files

FILES = {"public/index.scl": "print(1);", "migrations/1.sql": "create table t (n integer)"}


class Live:
    def __init__(self, stage, url="sqlite:data/site.db", files=FILES):
        self.site = stage.site(files, f'migrations = "migrations"\ndatabase = "{url}"\ntimeout_ms = 3000')
        self.target = stage.folder / "live"
        self.scratch = stage.folder / "scratch"
        self.scratch.mkdir()

    def publish(self, files, *flags):
        site = write_files(self.site, files)
        done = scl("publish", *flags, site, self.target, env={**os.environ, "TMPDIR": str(self.scratch)})
        assert not os.listdir(self.scratch)
        return done

    def accepts(self, files, *flags):
        done = self.publish(files, *flags)
        assert done.returncode == 0, done.stderr
        return done.stderr

    def refusal(self, files):
        before = self.target.resolve()
        done = self.publish(files)
        assert done.returncode == 1 and "--force" in done.stderr and self.target.resolve() == before
        return done.stderr

    def run(self, script):
        write_files(self.site.parent, {"job.scl": script})
        done = scl(self.site.parent / "job.scl", cwd=self.target)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.mark.parametrize(
    "files, place",
    [
        ({"public/a.scl": "print(1"}, "public/a.scl:1:"),
        ({"lib/a.scl": "\nif {"}, "lib/a.scl:2:"),
        ({"public/a.scl": 'print(render("absent.html", [:]));'}, "public/a.scl:1:"),
        ({"public/a.scl": 'print(render("a.html", [:]));', "templates/a.html": "{% if 1 %}"}, "templates/a.html:1:"),
        ({"migrations/2.sql": "select 1;\ncreate tabel u (n)"}, "migrations/2.sql:2:"),
        ({"migrations/2.postgres.sql": ""}, "migrations/2.postgres.sql"),
    ],
)
def test_a_broken_site_goes_live_only_by_force_and_then_stops_no_other_change(stage, files, place):
    live = Live(stage)
    assert f"{live.site}/{place}" in live.refusal(files)
    assert not list(stage.folder.glob("live*"))
    live.accepts({}, "--force")
    live.accepts({**{name: "\n\n" + text for name, text in files.items()}, "public/index.scl": "print(2);"})
    assert "as the site has 1 new mistake" in live.refusal({"public/index.scl": "print(3"})


def test_a_second_mistake_of_one_kind_is_new_and_a_warning_is_none(stage):
    live = Live(stage)
    live.accepts({"public/a.scl": "#f1();"}, "--force")
    assert "#f2" in live.refusal({"public/a.scl": "#f2();"})
    assert "1 new mistake" in live.refusal({"public/a.scl": "#f1(); #f1();"})
    live.accepts({"public/a.scl": 'strict; print(query("select absent from t"));'})
    assert "warning" in scl("check", live.site).stderr


def test_migrations_are_tried_on_the_live_data_and_nothing_is_kept(stage, url):
    live = Live(stage, url)
    live.accepts({})
    live.run('execute("insert into t values (1), (1); create table own (n integer)");')
    steps = {"migrations/2.sql": "alter table own add m integer; insert into t values (5)"}
    assert "migrations/3.sql:1:1: " in live.refusal({**steps, "migrations/3.sql": "create unique index i on t (n)"})
    assert live.run('print(query("select sum(n) as n from t")[0]->n);') == "2"
    assert live.accepts({"migrations/3.sql": "create index i on own (m)"}) == ""
    assert live.run('print(query("select sum(n) as n from t")[0]->n);') == "7"
    assert scl("publish", f"{live.target}.releases/1", live.target).returncode == 0  # going back
    assert "edited since it was applied" in live.refusal({"migrations/1.sql": "create table t (n bigint)"})


def test_a_step_that_was_applied_beforehand_is_not_tried_again(stage, postgres):
    live = Live(stage, postgres.new_database())
    live.accepts({})
    assert scl("migrate", write_files(live.site, {"migrations/2.sql": "create table u (n integer)"})).returncode == 0
    assert live.accepts({}) == ""


def test_a_trial_that_cannot_tell_warns(stage, postgres):
    live = Live(stage, postgres.new_database(), {"migrations/1.sql": "create type kind as enum ('a')"})
    live.accepts({})
    live.run('query("select 1");')
    steps = {"migrations/2.sql": "alter type kind add value 'b'", "migrations/3.sql": "select 'b'::kind"}
    assert "warning: the migrations were not tried" in live.accepts(steps)
    live.run('query("select 1");')
    settings = (live.site / "scl.toml").read_text().replace("3000", "300")
    assert "scl migrate" in live.accepts({"migrations/4.sql": "select pg_sleep(20)", "scl.toml": settings})
    settings = settings.replace(str(postgres.port), str(free_port()))
    assert "warning: the migrations were not tried" in live.accepts({"scl.toml": settings})
