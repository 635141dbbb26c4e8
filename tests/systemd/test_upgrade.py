"""A server that was set up by hand with the package of commit 641a288."""

from tests.support.fronts import recipe
from tests.support.processes import eventually
from tests.systemd.guest import CACHE
from tests.systemd.tutorial import COUNTING_PAGE, under_load

FILES = {
    "public/count.scl": COUNTING_PAGE,
    "public/enter.scl": 'set_session("name", "Ada"); execute("insert into t values (7)");',
    "public/who.scl": 'print(session("name"), query("select n from t")[0]["n"]);',
    "migrations/1.sql": "create table t (n integer)",
}


def test_an_upgrade_under_load_loses_no_post_and_heals_a_site_that_was_down(guest):
    guest.put("old.deb", (CACHE / "scl-641a288.deb").read_bytes())
    guest.run("sudo apt install ./old.deb; scl new guests; sudo systemctl enable --now nginx")
    for name, text in FILES.items():
        guest.put(f"guests/{name}", text)
    guest.run("sudoedit() { :; }; cp -r guests app\n" + recipe("sh", "by-hand") + recipe("sh", "second-site"))
    guest.run("sudo chmod 600 /srv/app/scl.toml; sudo systemctl start scl@app")
    eventually(
        lambda: guest.attempt("sudo curl -m 2 --unix-socket /run/scl/app.sock localhost")
        and guest.show("scl@app.socket", "ActiveState") == "failed",
        120,
    )
    guest.run("sudo chmod 644 /srv/app/scl.toml")

    visitor = guest.visitor()
    cookie = {"Cookie": visitor.get("/enter").cookie}
    pool = guest.show("scl", "MainPID")
    with under_load(guest):
        output = guest.run("sudo apt install ./build/scl_*.deb 2>&1")
    assert "1 upgraded" in output and "still runs the old version" not in output
    guest.run(f"sudo cmp /proc/{pool}/exe /usr/bin/scl-fcgi; sudo systemctl reload scl")
    assert visitor.get("/who", cookie).text == "Ada7" and " error " not in guest.log()
    assert guest.show("scl@app.socket", "ActiveState") == "active"


def test_setup_takes_the_site_over(guest):
    assert "already serves example.com" in guest.attempt("sudo scl setup guests example.com").stderr
    guest.run("sudo rm /etc/nginx/conf.d/scl.conf; sudo scl setup guests example.com --name site")
    assert guest.visitor().get("/who").text == "null7"  # no session, and the row from before
