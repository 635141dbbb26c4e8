"""A server with Caddy, first from the package and then from the archive."""

from tests.support.processes import BUILD, eventually
from tests.systemd.tutorial import entries, follow, sign, under_load

ROOT_CERTIFICATE = "/var/lib/caddy/.local/share/caddy/pki/authorities/local/root.crt"


def test_the_tutorial_ends_at_https_in_four_commands(guest):
    guest.run("grep -q local_certs /etc/caddy/Caddyfile")  # so it asks no public authority
    assert len(follow(guest, "Caddy", "caddy")) == 4
    guest.authority = guest.run(f"sudo cat {ROOT_CERTIFICATE}")
    sign(guest.visitor(), "first")
    assert "; Secure" in guest.visitor().get("/enter").headers["Set-Cookie"]
    assert guest.visitor(tls=False).get("/guestbook").headers["Location"] == "https://example.com/guestbook"


def test_a_check_that_fails_leaves_caddy_serving(guest):
    guest.run(
        r"""cp -r guests app; cp /etc/caddy/Caddyfile Caddyfile
        printf 'localhost {\n\ttls /absent.crt /absent.key\n}\n' | sudo tee -a /etc/caddy/Caddyfile"""
    )
    failed = guest.attempt("sudo scl setup app app.example.com")
    assert failed.returncode == 1 and "/absent.crt" in failed.stderr
    assert guest.run("ls /etc/caddy/scl") == "site.caddy\n" and entries(guest.visitor()) == ["first"]
    guest.run("sudo cp Caddyfile /etc/caddy/Caddyfile; sudo scl setup app app.example.com")
    sign(guest.visitor("app.example.com"), "second")


def test_the_archive_sets_sites_up_from_a_closed_home_folder(guest):
    (archive,) = BUILD.glob("scl-*.tar.gz")
    guest.put("scl.tar.gz", archive.read_bytes())
    guest.run(
        """sudo apt-get -y purge scl; sudo rm -r /srv/app* /etc/caddy/scl/app.caddy; sudo userdel scl-app
        chmod 700 ~; mkdir 'my scl'; tar -C 'my scl' --strip-components=1 -xf scl.tar.gz
        sudo 'my scl/bin/scl' setup guests example.com; sudo 'my scl/bin/scl' setup app app.example.com"""
    )
    sign(guest.visitor("app.example.com"), "anew")
    assert (entries(guest.visitor()), entries(guest.visitor("app.example.com"))) == (["first"], ["anew"])
    assert guest.run("sudo 'my scl/bin/scl' exec /srv/app scl migrate") == "The database is up to date.\n"


def test_a_newer_archive_upgrades_every_site_under_load(guest):
    pools = {unit: guest.show(unit, "MainPID") for unit in ("scl", "scl@app")}
    with under_load(guest):
        guest.run("echo newer >>'my scl/bin/scl-fcgi'; sudo 'my scl/bin/scl' setup app app.example.com")
        for unit, pid in pools.items():
            eventually(lambda: "has taken over" in guest.log(unit), 120)
            guest.run(f"sudo cmp /proc/{pid}/exe 'my scl/bin/scl-fcgi'")


def test_the_package_takes_over_from_the_archive(guest):
    guest.run("sudo apt install ./build/scl_*.deb; sudo scl setup guests example.com")
    for unit in ("scl", "scl@app"):
        assert guest.run(f"sudo readlink /proc/{guest.show(unit, 'MainPID')}/exe") == "/usr/bin/scl-fcgi\n"
    assert (entries(guest.visitor()), entries(guest.visitor("app.example.com"))) == (["first"], ["anew"])


def test_a_reload_that_fails_leaves_caddy_serving_and_able_to_reload(guest):
    guest.run(
        """sudo sed -i '/^import scl/d' /etc/caddy/Caddyfile; sudo systemctl restart caddy
        sudo systemd-run -p Type=exec systemd-socket-activate --listen 443 --accept true"""
    )
    failed = guest.attempt("sudo scl setup guests example.com")
    assert failed.returncode == 1 and "sudo journalctl -u caddy" in failed.stderr
    assert guest.show("caddy", "ActiveState") == "active" and guest.visitor(tls=False).get("/").status == 200
    guest.run("sudo timeout 120 systemctl reload caddy")
