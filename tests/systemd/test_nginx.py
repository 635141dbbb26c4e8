"""The life of a server with nginx and certbot, from the tutorial to the package's removal."""

import json
import re

from tests.support.fronts import blocks_under, recipe
from tests.support.processes import REPOSITORY, eventually
from tests.support.systemd import VARIABLES, VARIABLES_FILE
from tests.systemd.tutorial import entries, follow, sign, under_load

PEBBLE = {
    "listenAddress": "127.0.0.1:14000",
    "managementListenAddress": "127.0.0.1:15000",
    "certificate": "/home/ada/pebble.crt",
    "privateKey": "/home/ada/pebble.key",
    "httpPort": 80,
    "tlsPort": 443,
}
PUBLISH = "sudo scl publish guests /srv/site"


def start_pebble(guest):
    """The guest's certbot is set to ask this authority, and no other."""
    guest.put("pebble.json", json.dumps({"pebble": PEBBLE}))
    guest.run(
        """grep -qx 'server = https://localhost:14000/dir' /etc/letsencrypt/cli.ini
        openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost \
            -addext subjectAltName=DNS:localhost -keyout pebble.key -out pebble.crt
        sudo tee -a /etc/ssl/certs/ca-certificates.crt <pebble.crt
        sudo systemd-run -E PEBBLE_VA_NOSLEEP=1 -E PEBBLE_WFE_NONCEREJECT=0 pebble -config ~/pebble.json"""
    )
    guest.authority = eventually(lambda: guest.attempt("curl -sf https://localhost:15000/roots/0").stdout, 300)


def test_the_tutorial_ends_at_https_in_five_commands(guest):
    start_pebble(guest)
    assert len(follow(guest, "nginx", "nginx")) == 5
    sign(guest.visitor(), "first")
    assert "; Secure" in guest.visitor().get("/enter").headers["Set-Cookie"]
    assert guest.visitor(tls=False).get("/guestbook").headers["Location"] == "https://example.com/guestbook"
    assert "is listening on the socket from systemd" in guest.log()


def test_setup_again_keeps_what_certbot_wrote(guest):
    state = "sudo find /etc/nginx /srv/site.releases -type f -exec cksum {} +"
    before = guest.run(state)
    assert "The site is at https://example.com/" in guest.run("sudo scl setup guests example.com")
    assert guest.run(state) == before and entries(guest.visitor()) == ["first"]


def test_a_second_site(guest):
    guest.run("cp -r guests app\n" + blocks_under("setup.md", "Several sites")[0])
    guest.run("sudo certbot --nginx -d app.example.com")
    sign(guest.visitor("app.example.com"), "second")
    assert (entries(guest.visitor()), entries(guest.visitor("app.example.com"))) == (["first"], ["second"])
    assert guest.attempt("sudo scl exec /srv/app ls /srv/site/data/").returncode == 2


def test_the_site_is_up_after_many_restarts(guest):
    with under_load(guest, (200, 502)):  # a busy nginx may post on a connection that has just been closed
        guest.run("sudo sh -ec 'for _ in $(seq 6); do systemctl restart scl; done'")
    guest.run("sudo sh -ec 'for _ in $(seq 6); do systemctl restart scl.socket; done'")
    assert entries(guest.visitor()) == ["first"]


def test_a_crash_loop_ends_with_a_good_publish(guest):
    guest.run("sudo chmod 600 /srv/site/scl.toml")
    assert guest.attempt("sudo systemctl restart scl").returncode == 1
    guest.attempt("for _ in 1 2 3; do curl -sk --max-time 1 https://example.com/ || true; done")
    eventually(
        lambda: guest.run("sleep 2") or guest.log().count("cannot read the settings: permission denied") > 5, 300
    )
    guest.run(PUBLISH)
    assert entries(guest.visitor()) == ["first"]

    killed = guest.show("scl", "MainPID")
    guest.run("sudo systemctl kill --signal=KILL scl")
    eventually(lambda: guest.show("scl", "MainPID") not in ("0", killed), 60)
    assert entries(guest.visitor()) == ["first"]


def test_a_reload_with_bad_settings_fails_and_says_why(guest):
    pool = guest.show("scl", "MainPID")
    guest.run("echo 'workres = 2' | sudo tee -a /srv/site/scl.toml")
    assert guest.attempt("sudo systemctl reload scl").returncode == 1
    assert "unknown setting 'workres'; the old settings stay in use" in guest.log()
    guest.run(f"{PUBLISH}; sudo systemctl reload scl")
    assert entries(guest.visitor()) == ["first"] and guest.show("scl", "MainPID") == pool


def test_a_broken_site_is_not_published(guest):
    for name, text in {
        "public/bad.scl": "print(1",
        "migrations/002.sql": "alter table entries add must text not null",
    }.items():
        guest.put(f"guests/{name}", text)
        assert f"guests/{name}:1:" in guest.attempt(PUBLISH).stderr
        guest.run(f"rm guests/{name}")
    assert entries(guest.visitor()) == ["first"]


def test_exec_and_the_manuals_cron_line_have_the_services_variables(guest):
    guest.put("variables", "SCL_DATABASE=sqlite:data/a&b.db\n" + VARIABLES_FILE)
    guest.put("edit.conf", '[Service]\nEnvironment="V_UNIT=a \\"b\\" $c\\n" V_TWICE=0\n')
    guest.put("guests/jobs/tidy.scl", 'execute("insert into entries values (1, ?, ?)", "Ada", "by cron");')
    (line,) = re.findall(r"^15 3 (.*)", (REPOSITORY / "docs/recipes.md").read_text(), re.M)
    guest.put("cron", f"* * {line}\n")
    guest.run(
        f"""sudo install -m 600 variables /etc/default/scl
        sudo install -D -m 644 edit.conf /etc/systemd/system/scl.service.d/edit.conf
        sudo systemctl daemon-reload; sudo systemctl restart scl; {PUBLISH}; sudo cp cron /etc/cron.d/site"""
    )
    for command in (f"cat /proc/{guest.show('scl', 'MainPID')}/environ", "scl exec /srv/site env -0"):
        found = dict(item.split("=", 1) for item in guest.run(f"sudo {command}").split("\0") if "V_" in item)
        assert found == VARIABLES | {"V_UNIT": 'a "b" $c\n'}
    eventually(lambda: guest.run("sleep 2") or entries(guest.visitor()) == ["by cron"], 150)
    guest.run("sudo rm /etc/cron.d/site /etc/default/scl; sudo systemctl revert scl; sudo systemctl restart scl")


def test_node_runs_as_a_cgi_program_with_the_manuals_line(guest):
    guest.put("guests/public/node.cgi", '#!/usr/bin/node\nconsole.log("Content-Type: text/plain\\n\\n" + 6 * 7);\n')
    guest.run(f"chmod +x guests/public/node.cgi; echo 'timeout_ms = 80000' >>guests/scl.toml; {PUBLISH}")
    assert guest.visitor().get("/node.cgi").status == 500
    (line,) = re.findall(r"`(MemoryDeny\S+)`", (REPOSITORY / "docs/deployment.md").read_text())
    guest.put("edit.conf", f"[Service]\n{line}\n")
    guest.run(
        """sudo install -D -m 644 edit.conf /etc/systemd/system/scl.service.d/edit.conf
        sudo systemctl daemon-reload; sudo systemctl restart scl"""
    )
    assert guest.visitor().get("/node.cgi").text == "42\n"


def test_a_replaced_shared_folder_is_writable_after_a_restart(guest):
    guest.run("sudo mv /srv/site.shared /srv/aside; sudo cp -a /srv/aside /srv/site.shared")
    assert guest.visitor().post("/count", {}).status == 500
    guest.run("sudo systemctl restart scl")
    assert guest.visitor().post("/count", {}).text == "kept"


def test_the_haproxy_recipe(guest):
    guest.run(f"""echo 'listen = "127.0.0.1:9000"' >>guests/scl.toml; {PUBLISH}; sudo systemctl restart scl""")
    warning = "the setting 'listen' is ignored"
    assert guest.log().count(warning) == 1
    guest.run(recipe("sh", "haproxy-port"))
    guest.run(
        """sudo tee -a /etc/haproxy/haproxy.cfg </usr/share/scl/config/haproxy/scl.cfg
        sudo systemctl stop nginx; sudo systemctl start haproxy"""
    )
    assert entries(guest.visitor(tls=False)) == ["first"] and guest.log().count(warning) == 1


def test_both_sites_are_back_after_a_reboot(guest):
    guest.reboot()
    assert (entries(guest.visitor()), entries(guest.visitor("app.example.com"))) == (["first"], ["second"])
    assert guest.run("systemctl --failed --no-legend") == ""


def test_removing_and_purging_leave_no_unit_and_all_the_data(guest):
    data = "sudo find /srv -type f ! -name 'site.db*' -printf '%p %u %s\\n' | sort"
    before = guest.run(data)
    guest.run("sudo chmod 600 /srv/app/scl.toml; ! sudo systemctl restart scl@app")  # one site is in a crash loop
    for how in ("remove", "purge"):
        output = guest.run(f"sudo apt-get -y {how} scl 2>&1")
        assert guest.run("systemctl list-units --all --no-legend 'scl*'; ! pgrep scl-fcgi") == ""
        assert guest.run("sudo find /run/ /etc/systemd /usr/lib/systemd /usr/share -name 'scl*' ! -name '*.d'") == ""
        assert guest.run(data) == before and guest.visitor().get("/guestbook").status == 502
    assert "keeping /srv/app.shared" in output
    guest.run(
        "sudo apt install ./build/scl_*.deb; sudo scl setup guests example.com; sudo scl setup app app.example.com"
    )
    assert (entries(guest.visitor()), entries(guest.visitor("app.example.com"))) == (["first"], ["second"])


def test_taking_a_site_down(guest):
    guest.run(*blocks_under("setup.md", "Taking a site down"))
    assert guest.run("ls /run/scl; sudo ls /srv/app/data/site.db") == "scl.sock\n/srv/app/data/site.db\n"
    eventually(lambda: "Welcome to nginx" in guest.visitor("app.example.com", tls=False).get("/").text)
    assert entries(guest.visitor()) == ["first"]
