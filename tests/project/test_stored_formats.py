"""What users stored with an earlier release must open in this one. Add samples here; never change one."""

import subprocess

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files

SECRET = "a secret that only this test suite uses"

# Sealed with libsodium alone, from the description in interp/site/sealing.hpp. They expire in 2100 and in 2023.
SESSION_1 = (
    "v1.AAECAwQFBgcICQoLDA0ODxAREhMUFRYXktXFxaC5E1zt-E0rgS88uEnBqQbbw0GDVpYGxLyY8xsf9-N9zZ_i_Is-pRu0BBLxZP3HhDzpvg"
)
EXPIRED_SESSION_1 = (
    "v1.AAECAwQFBgcICQoLDA0ODxAREhMUFRYXktXFxTFstVzt-E0rgS88uEnBqQbbw0GDVpYGxLyY8xsf9-N9zZ_i6N7ByZazsIGIL8XYtSVFPA"
)
# Likewise, from interp/library/session.hpp. It holds {"user":"Ada","roles":null}.
PENDING_1 = "v1.AAECAwQFBgcICQoLDA0ODxAREhMUFRYX-JiilLNwdh9qfYxhkgt5sVljLEM75a38Auf6h82lTIz-PTWql4-eekRLivD6W1UPsf01"
PASSWORD_HASH = "$argon2id$v=19$m=65536,t=2,p=1$vei0CkMbCEkPiFxPcPD9RQ$FugbDuEUaEKSkdrngztuQ5zuubKEc90F1nJe6+oYl90"


@pytest.mark.parametrize("secret", [{"scl.toml": f'secret = "{SECRET}"\n'}, {"data/.secret": SECRET + "\n"}])
def test_session_cookie_format_1(stage, secret):
    site = stage.site({"public/who.scl": 'print(session("user") . " " . session("roles")[1]);', **secret})
    client, _ = stage.serve(site, "nginx")
    assert client.get("/who", {"Cookie": "scl_session=" + SESSION_1}).text == "Zoë 2"
    assert client.get("/who", {"Cookie": "scl_session=" + EXPIRED_SESSION_1}).text == "null null"


def test_pending_changes_cookie_format_1(stage):
    site = stage.site({"public/who.scl": 'print(session("user"), " ", session("roles"));'}, f'secret = "{SECRET}"')
    cookies = {"Cookie": f"scl_session={SESSION_1}; scl_pending={PENDING_1}"}
    assert stage.dev_server(site)[0].get("/who", cookies).text == "Ada null"


def test_password_hash(stage):
    script = f'if (check_password(param("word"), "{PASSWORD_HASH}")) {{ print("in"); }} else {{ print("out"); }}'
    client, _ = stage.serve(stage.site({"public/index.scl": script}), "nginx")
    assert [client.get("/?word=" + word).text for word in ("correct+horse", "correct")] == ["in", "out"]


def stored_site(stage, url, sql, script, settings=""):
    """Runs the script in a site whose database was made by the SQL."""
    files = {"store.scl": f'execute("{sql}");', "a.scl": script, "m/001-a.sqlite.sql": "create table a (b text);\r\n"}
    site = stage.site(files | {"m/001-a.postgres.sql": files["m/001-a.sqlite.sql"]}, f'database = "{url}"\n{settings}')
    assert scl("--migrations", "", "store.scl", cwd=site).stderr == ""
    run = scl("a.scl", cwd=site)
    return run.stdout + run.stderr


def test_the_table_of_migrations(stage, url):
    sql = """create table scl_migrations (name text primary key, sha256 text not null, applied_at bigint not null);
        insert into scl_migrations values
        ('001-a', 'bacb61df43e99c292e213117f0db8d3165900d6387bf73b142fe4188d6b74ec7', 1700000000);
        create table a (b text); insert into a values ('kept')"""
    assert stored_site(stage, url, sql, 'print(query("select b from a"));', 'migrations = "m"') == '[{"b":"kept"}]'


def test_the_lock_that_migrations_take_in_postgresql(stage, postgres):
    """Two releases that run side by side must wait for one another."""
    url = postgres.new_database()
    site = stage.site({"m/001-a.sql": "create table a (b text)"}, f'database = "{url}"\nmigrations = "m"')
    with subprocess.Popen(["psql", "-qAt", url], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as other:
        print("select 'held', pg_advisory_lock(8314608494169384818);", file=other.stdin, flush=True)
        assert other.stdout.readline().startswith("held")
        assert "more than 300 ms" in scl("migrate", "--timeout-ms", "300", site).stderr
    assert "001-a" in scl("migrate", site).stdout


def test_the_table_of_throttled_calls(stage, url):
    # The period of the key "login ada" and 60 seconds has had two calls, and ends in 2100.
    sql = """create table scl_throttle (id text primary key, calls bigint not null, ends_ms bigint not null);
        insert into scl_throttle values
        ('6db436d6cd5b37c406ef9281ffbdd5f13404e3916b16fc4912dab9bbfc590686', 2, 4102444800000)"""
    assert stored_site(stage, url, sql, 'foreach $n in [1, 2] print(throttle("login ada", 3, 60));') == "truefalse"


# The hashes are BLAKE2b with a digest of 16 bytes, made with Python's hashlib.
EXPORT_LIST_1 = """scl-export 1
b602b1d58103aaa23299e7acbc3a0382 a%20b/caf%C3%A9.txt
a05c0ad62f73492b0276039a7963d7e7 index.html
"""


def test_export_list_format_1(stage):
    site = stage.site({"public/a b/café.txt": "old", "public/index.html": "home"})
    assert scl("export", site, fresh := stage.path("fresh")).returncode == 0
    assert (fresh / ".scl-export").read_text() == EXPORT_LIST_1

    out = write_files(stage.path("out"), {".scl-export": EXPORT_LIST_1, "a b/café.txt": "old", "theirs.txt": "old"})
    (site / "public/a b/café.txt").unlink()
    assert scl("export", site, out).returncode == 0
    assert sorted(path.name for path in out.iterdir()) == [".scl-export", "index.html", "theirs.txt"]

    (out / ".scl-export").write_text("scl-export 2\n")
    assert "not a list of exported files that this version can read" in scl("export", site, out).stderr
