"""`scl publish`, and the manual's own commands for publishing, backing up and restoring, each run twice."""

import os
import re
import sqlite3
import stat
import subprocess
from contextlib import closing

import pytest

from tests.support.fronts import Front, blocks_under, recipe
from tests.support.http import Client
from tests.support.pools import posting, wait_for_more
from tests.support.processes import BIN, REPOSITORY, eventually, free_port, scl
from tests.support.servers import IS_ROOT, replaced, write_files
from tests.support.systemd import Service

pytestmark = pytest.mark.skipif(not IS_ROOT, reason="the commands need root, and the server another user")

PAGES = {
    "public/add.scl": 'execute("create table if not exists t (n)"); execute("insert into t values (1)"); print("in");',
    "public/count.scl": 'print(query("select count(*) as n from t")[0]["n"]);',
    "public/enter.scl": 'set_session("name", "Ada"); write("noted", "../data/note.txt");',
    "public/who.scl": 'print(session("name"));',
}
USER = {"user": "nobody", "group": "nogroup", "extra_groups": []}


class Machine:
    """The manual's machine inside a scratch folder. Its user scl is nobody, and systemctl is left out."""

    def __init__(self, stage):
        self.stage = stage
        self.home = stage.folder
        self.live = self.home / "srv/site"
        self.service = None
        for folder in ("srv", "var/backups", "etc/nginx/snippets", "etc/nginx/conf.d"):
            (self.home / folder).mkdir(parents=True)
        assert scl("new", self.home / "guests").returncode == 0
        self.guests = write_files(self.home / "guests", PAGES)
        # The author has tried the site, so it has data of its own.
        author, server = stage.dev_server(self.guests)
        assert author.get("/add").text == "in" and author.get("/enter").status == 200
        server.stop()

    def localised(self, text):
        text = re.sub(r"(?<![\w.])/(srv|var/backups|etc/nginx|run)/", rf"{self.home}/\1/", text)
        return text.replace("/usr/share/scl/config", str(self.stage.config)).replace(" scl: ", " nobody: ")

    def run(self, commands, check=True):
        prelude = 'sudo() { "$@"; }; sudoedit() { :; }; systemctl() { :; }\n'
        env = {**os.environ, "PATH": f"{BIN}:{os.environ['PATH']}"}
        done = subprocess.run(["sh", "-ec", prelude + self.localised(commands)], cwd=self.home, env=env)
        assert (done.returncode == 0) == check
        if self.service and "systemctl try-reload-or-restart scl" in commands:
            assert self.service.reload().returncode == 0

    def deploy(self):
        self.run(recipe("sh", "by-hand"))
        self.run(*blocks_under("tutorial.md", "After that"))

    def serve(self, extra=""):
        self.service = Service(self.stage, self.live, self.stage.program_for_all("scl-fcgi"), **USER)
        client = Client(free_port())
        changes = {
            "/run/scl/scl.sock": self.service.addresses[0],
            "listen 80;": f"listen 127.0.0.1:{client.port};{extra}",
            "/srv/site/public": self.live / "public",
        }
        config = replaced((self.home / "etc/nginx/conf.d/scl.conf").read_text(), changes)
        self.stage.nginx_with(config, client.port, "user www-data;")
        return client

    def rows(self):
        with closing(sqlite3.connect(self.live / "data/site.db")) as database:
            assert database.execute("pragma integrity_check").fetchall() == [("ok",)]
            return database.execute("select count(*) from t").fetchone()[0]


@pytest.fixture
def machine(stage):
    return Machine(stage)


def test_the_manual_deploys_again_and_again_without_touching_live_data(machine):
    machine.deploy()
    assert os.listdir(machine.live / "data") == []
    client = machine.serve()
    cookie = {"Cookie": client.get("/enter").cookie}
    assert client.post("/add", {}).text == "in"
    edited = machine.home / "etc/nginx/conf.d/scl.conf"
    edited.write_text("# the operator's own")
    with posting(client, "/add") as replies:
        for turn in range(7):
            write_files(machine.guests, {"public/turn.scl": f"print({turn});", "public/turn.txt": str(turn)})
            machine.deploy()
            eventually(lambda: client.get("/turn").text == client.get("/turn.txt").text == str(turn))
            wait_for_more(replies, 10)
    assert set(replies) == {(200, "in")} and machine.rows() == len(replies) + 1
    assert client.get("/who", cookie).text == "Ada"
    assert edited.read_text() == "# the operator's own"
    assert sorted(os.listdir(machine.home / "srv/site.releases")) == ["12", "13", "14", "15", "16"]
    assert stat.S_IMODE((machine.live / "data").stat().st_mode) == 0o750


def test_going_back_to_a_release(machine):
    machine.deploy()
    client = machine.serve()
    (machine.guests / "public/add.scl").unlink()
    machine.deploy()
    eventually(lambda: client.get("/add").status == 404)
    for rows in (1, 2):
        machine.run(replaced(blocks_under("deployment.md", "Releases")[1], {"41": 1}))
        eventually(lambda: client.get("/add").text == "in")
        assert machine.rows() == rows


def test_backing_up_and_restoring_while_serving(machine):
    machine.deploy()
    client = machine.serve()
    cookie = {"Cookie": client.get("/enter").cookie}
    assert client.post("/add", {}).text == "in"
    back_up, restore = blocks_under("deployment.md", "Backups")
    with posting(client, "/add") as replies:
        for _ in range(2):
            wait_for_more(replies, 10)
            machine.run(back_up)
    assert set(replies) == {(200, "in")}
    backups = sorted((machine.home / "var/backups").iterdir())
    assert len(backups) == 2 and {stat.S_IMODE(backup.stat().st_mode) for backup in backups} == {0o700}
    machine.run(restore, check=False)  # it names a backup that does not exist
    assert machine.rows() == len(replies) + 1
    restore = re.sub(r"backup=\S+", f"backup=var/backups/{backups[0].name}", restore)
    with closing(sqlite3.connect(backups[0] / "site.db")) as saved:
        (rows,) = saved.execute("select count(*) from t").fetchone()
    for _ in range(2):
        assert client.post("/add", {}).text == "in"
        (machine.live / "data/note.txt").unlink()
        machine.run(restore)
        assert client.get("/count").text == str(rows) == str(machine.rows())
        assert (machine.live / "data/note.txt").read_text() == "noted"

    machine.service.pool.stop()  # and on a new machine
    machine.run("rm -r /srv/site /srv/site.releases /srv/site.shared")
    machine.deploy()
    machine.service.start()
    machine.run(restore)
    assert client.post("/add", {}).text == "in" and machine.rows() == rows + 1
    assert client.get("/who", cookie).text == "Ada"


def test_a_site_that_was_copied_into_place_is_refused_and_can_be_moved(machine):
    machine.run("cp -rT guests /srv/site")
    refused = scl("publish", machine.guests, machine.live)
    assert refused.returncode == 1 and "nothing was changed" in refused.stderr
    assert os.listdir(machine.home / "srv") == ["site"]
    for _ in range(2):
        machine.run(*blocks_under("deployment.md", "A site that was copied into place"))
        assert machine.live.is_symlink() and machine.rows() == 1


def test_nginx_can_read_what_pages_write_under_public(machine):
    files = {"scl.toml": 'writable = ["data", "public/uploads"]', "public/uploads/draft.txt": "the author's"}
    write_files(machine.guests, {**files, "public/put.scl": 'write("put", "uploads/new/a.txt");'})
    machine.deploy()
    machine.run(blocks_under("deployment.md", "Uploads under public")[0])
    client = machine.serve(machine.localised(*blocks_under("deployment.md", "Uploads under public", "nginx")))
    assert client.get("/put").status == 200
    machine.deploy()
    assert client.get("/uploads/new/a.txt").text == "put"
    assert client.get("/uploads/draft.txt").status == 404


def test_apache_sends_published_uploads_as_files_and_nothing_else(machine):
    write_files(machine.guests, {"scl.toml": 'writable = ["data", "public/uploads"]', "public/part.html": "part"})
    machine.deploy()
    types = dict.fromkeys(("a.zzz", "noext", "a.var", "a.html.zzz", "a.cgi.zzz"), "application/octet-stream")
    types |= {"x.shtml.txt": "text/plain", "a.html.png": "image/png"}
    content = '<!--#include virtual="/part.html"-->'
    write_files(machine.home / "srv/site.shared/public/uploads", dict.fromkeys(types, content))
    front = Front(machine.stage, "apache-proxy-fcgi", machine.live)
    (lines,) = blocks_under("deployment.md", "Uploads under public", "apache")
    client = front.start(replaced(front.shipped, {"</VirtualHost>": lines + "</VirtualHost>"}))
    for name, kind in types.items():
        reply = client.get(f"/uploads/{name}")
        assert (reply.headers["Content-Type"], reply.text) == (kind, content)


def test_a_second_site_with_the_templated_unit(machine):
    machine.run("mv guests app")
    machine.run("adduser() { :; }\n" + replaced(recipe("sh", "second-site"), {"scl-app:": "nobody:"}))
    site = machine.home / "srv/app"
    service = Service(machine.stage, site, machine.stage.program_for_all("scl-fcgi"), instance="app", **USER)
    assert (service.unit["User"], service.unit["ReadWritePaths"]) == ("scl-app", f"-{site}/data -{site}.shared")
    assert machine.stage.nginx(site, service.pool).post("/add", {}).text == "in"


def test_the_sample_command(machine):
    machine.deploy()
    (machine.home / "run").mkdir()
    (command,) = blocks_under("deployment.md", "Running scl-fcgi")
    words = machine.localised(replaced(command, {"--user scl": "--user nobody"})).split()
    pool = machine.stage.start([BIN / words[0], *words[1:]], machine.home / "run/scl/scl.sock")
    client = Client(free_port())
    changes = {
        "/run/scl/scl.sock": pool.address,
        "listen 80": f"listen 127.0.0.1:{client.port}",
        "/srv/site": machine.live,
    }
    config = replaced((REPOSITORY / "config/nginx/scl.conf").read_text(), changes)
    machine.stage.nginx_with(config, client.port, "user www-data;")
    assert client.post("/add", {}).text == "in"


@pytest.mark.parametrize(
    "settings, target, message",
    [
        ("workres = 2", "live", "scl.toml:1:1: unknown setting 'workres'"),
        ('database = "sqlite:site.db"', "live", "would be left behind with each release"),
        ('writable = ["../up"]', "live", "give its absolute path"),
        ("", "1-site/live", "the target is inside the site"),
        ("", "1-site/scl.toml/../../1-site", "the target is inside the site"),
    ],
)
def test_what_cannot_be_published_changes_nothing(stage, settings, target, message):
    site = stage.site({}, settings)
    before = set(stage.folder.rglob("*"))
    refused = scl("publish", site, stage.folder / target)
    assert refused.returncode == 1 and message in refused.stderr
    assert set(stage.folder.rglob("*")) == before


def test_a_release_keeps_times_and_links_and_leaves_out_the_repository(stage):
    site = stage.site({"public/a.txt": "a", ".git/HEAD": "", "lib/data/kept.txt": ""})
    (site / "public/b.txt").symlink_to("a.txt")
    os.utime(site / "public/a.txt", (1e9, 1e9))
    (site / "scl.toml").chmod(0o600)
    done = scl("publish", site, f"{stage.folder}/live/", umask=0o077)
    assert done.returncode == 0 and "scl.toml: warning: other users may not read this file" in done.stderr
    live = stage.folder / "live"
    assert sorted(os.listdir(live)) == ["data", "lib", "public", "scl.toml"] and (live / "lib/data/kept.txt").exists()
    assert ((live / "public/a.txt").stat().st_mtime, os.readlink(live / "public/b.txt")) == (1e9, "a.txt")
    assert stat.S_IMODE(live.stat().st_mode) == 0o755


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
