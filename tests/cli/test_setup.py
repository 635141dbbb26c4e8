"""`scl setup` and `scl exec`, in a private root. tests/systemd runs them under systemd, and with TLS."""

import hashlib
import json
import re

import pytest

from tests.support.private_root import PrivateRoot
from tests.support.processes import REPOSITORY, eventually, scl
from tests.support.servers import write_files
from tests.support.systemd import VARIABLES_FILE, VARIABLES

PAGES = {
    "public/add.scl": 'execute("insert into t values (1)"); print(query("select count(*) as n from t")[0]["n"]);',
    "migrations/1.sql": "create table t (n)",
    "scl.toml": 'migrations = "migrations"\n',
}
SETUP = "scl setup --front nginx guests example.com"
SITE_FILE = "/etc/nginx/conf.d/scl-site.conf"


@pytest.fixture
def root(stage):
    for name in ("guests", "My App"):
        write_files(stage.folder / name, {**PAGES, "public/index.html": name})
    return PrivateRoot(stage)


def get(root, host, path="/"):
    return root.attempt(f"curl -s --noproxy '*' -H 'Host: {host}' http://127.0.0.1{path}").stdout


def wait_for(root, host, path, text):
    eventually(lambda: get(root, host, path) == text)


def refusal(root, command):
    before = root.state()
    done = root.attempt(command)
    assert done.returncode in (1, 2) and root.state() == before
    return done.stderr


def steps(output):
    return re.findall(r"^\w+ {2,}\S.*", output, re.M)


def test_two_sites_are_served_each_with_its_own_user_and_data(root):
    output = root.run(f"umask 077; {SETUP} WWW.example.com")
    assert "sudo certbot --nginx -d example.com -d www.example.com\n" in output
    assert "sudo scl publish 'My App' /srv/my-app\n" in root.run("scl setup 'My App' app.example.com")
    wait_for(root, "app.example.com", "/add", "1")
    assert [get(root, host, "/add") for host in ("example.com", "www.example.com", "app.example.com")] == list("122")
    assert [get(root, host) for host in ("example.com", "app.example.com")] == ["guests", "My App"]
    assert root.run("stat -c '%U %a' /srv/site/data/ /srv/my-app/data/") == "scl 750\nscl-my-app 750\n"
    assert {"enable --now scl.socket", "enable --now scl@my-app.socket"} < set(root.run("cat /run/calls").split("\n"))


@pytest.mark.parametrize("front", ["nginx", "caddy"])
def test_a_dry_run_shows_the_real_steps_and_a_repeat_changes_nothing(root, front):
    command = f"scl setup --front {front} guests example.com"
    before = root.state()
    shown = root.run(command + " --dry-run")
    assert root.state() == before and "/run/scl/scl.sock" in shown
    assert not re.search("enable |restart|reload", root.run("cat /run/calls"))
    assert steps(root.run(command)) == steps(shown) != []
    after = root.state()
    assert all(step.startswith("run ") for step in steps(root.run("scl setup guests example.com")))
    assert root.state() == after


def test_a_repeat_publishes_changes_and_keeps_data_and_edits(root, stage):
    root.run(SETUP)
    wait_for(root, "example.com", "/add", "1")
    root.run(f"sed -i 's/listen 80;/& # managed by Certbot/' {SITE_FILE}")
    edited = root.path(SITE_FILE).read_text()
    files = {"scl.toml": PAGES["scl.toml"] + 'writable = ["data", "public/up loads"]', "public/index.html": "GUESTS"}
    write_files(stage.folder / "guests", {**files, "public/put.scl": 'write("put", "up loads/a.txt"); print("ok");'})
    root.run("mv guests moved; touch /srv/site/data/restored")
    assert f"{SITE_FILE}, which has been edited" in root.run("scl setup moved example.com")
    wait_for(root, "example.com", "/put", "ok")
    wait_for(root, "example.com", "/up%20loads/a.txt", "put")
    root.run("echo secret | tee '/srv/site/public/up loads/a.scl' >'/srv/site/public/up loads/.hidden'")
    assert all("404" in get(root, "example.com", f"/up%20loads/{name}") for name in ("a.scl", ".hidden"))
    assert (get(root, "example.com"), get(root, "example.com", "/add")) == ("GUESTS", "2")
    assert root.path(SITE_FILE).read_text() == edited and root.path("/srv/site/data/restored").stat().st_uid != 0
    assert "does not have the host www.example.com" in refusal(root, "scl setup moved example.com www.example.com")


def test_it_reads_the_signature_and_the_record_in_their_first_form(root):
    old = "# an earlier release's snippet\n"
    digest = hashlib.sha256(old.encode()).hexdigest()[:16]
    signature = "# Written by scl setup, which leaves it alone once it is edited. "
    root.path("/etc/nginx/snippets/scl-params.conf").write_text(f"{signature}{digest}\n{old}")
    root.run("scl publish guests /srv/old; printf 'a.example.com example.com\\n/gone\\n' >/srv/old.releases/setup")
    assert "scl publish guests /srv/old\n" in root.run(SETUP)
    shipped = (REPOSITORY / "config/nginx/snippets/scl-params.conf").read_text()
    assert root.path("/etc/nginx/snippets/scl-params.conf").read_text().partition("\n")[2] == shipped


def test_it_keeps_snippets_and_units_that_it_did_not_write(root):
    theirs = {"/etc/nginx/snippets/scl-types.conf": "# mine\n", "/etc/systemd/system/scl.service": "# mine too\n"}
    for path, text in theirs.items():
        root.path(path).write_text(text)
    output = root.run(SETUP)
    for path, text in theirs.items():
        assert root.path(path).read_text() == text and f"{path}, which scl setup did not write" in output


def test_it_leaves_another_sites_place_and_data_alone(root):
    root.run("mkdir -p /srv/site.shared/data /srv/guests")
    assert "/srv/example-com\n" in root.run(SETUP)
    assert root.run("find /srv/site* /srv/guests* ! -user root -o -type f") == ""


@pytest.mark.parametrize(
    "before, arguments, message",
    [
        ("", "guests", "the host name is missing"),
        ("", "guests https://example.com/", "with no scheme"),
        ("", "guests 'a.com; root /'", "is not a host name"),
        ("", "guests bücher.example", "xn--"),
        ("", "guests example.com --name ../etc", "cannot name a site"),
        ("", "guests example.com --name scl", "cannot name a site"),
        ("", "guests example.com --front apache", "it takes nginx or caddy"),
        ("", "guests example.com", "both nginx and Caddy are installed"),
        ("", "absent example.com", "is not a site"),
        ("rmdir /run/systemd/system", "guests example.com", "systemd is not running"),
        ("mkdir /srv/site", "guests example.com --name site", "was not made by scl publish"),
        ("chmod 600 guests/scl.toml", "guests example.com --front nginx", "other users may not read this"),
        ("echo 'print(1' >guests/public/a.scl", "guests example.com --front nginx", "nothing was published"),
        (f"touch {SITE_FILE}", "guests example.com --front nginx", "was not written by scl setup"),
        (
            "echo 'server { server_name a.com\n Example.com; }' >/etc/nginx/conf.d/old.conf",
            "guests example.com --front nginx",
            "nginx already serves example.com, by /etc/nginx/conf.d/old.conf",
        ),
        (
            "printf '\\nexample.com {\\n}\\n' >>/etc/caddy/Caddyfile",
            "guests example.com --front caddy",
            "caddy already serves example.com",
        ),
        (SETUP, "guests www.example.com", "already set up at /srv/site, for example.com"),
        (SETUP, "'My App' app.example.com --name site", "/srv/site is another site"),
        (SETUP, "'My App' example.com --name app", "belongs to the site at /srv/site"),
    ],
)
def test_a_refusal_changes_nothing(root, before, arguments, message):
    root.run(before)
    assert message in refusal(root, f"scl setup {arguments}")


@pytest.mark.parametrize(
    "before, front, warning",
    [
        ("sed -i 's/^user .*/user  nobody nogroup;/' /etc/nginx/nginx.conf", "nginx", "usermod -aG www-data nobody"),
        ("usermod -G '' caddy", "caddy", "usermod -aG www-data caddy"),
        ("echo 'max_body_mb = 50' >>guests/scl.toml", "nginx", "client_max_body_size 50m;"),
        ("""echo 'writable = ["/var/files"]' >>guests/scl.toml""", "caddy", "ReadWritePaths"),
    ],
)
def test_it_warns_of_what_it_leaves_to_the_operator(root, before, front, warning):
    command = f"scl setup --dry-run --front {front} guests example.com"
    assert root.attempt(command).stderr == ""
    assert warning in root.attempt(f"{before}; {command}").stderr


def test_a_name_changes_a_sites_hosts(root):
    root.run(f"{SETUP}; scl setup guests example.org --name site")
    wait_for(root, "example.org", "/", "guests")
    assert "example.com" not in root.path(SITE_FILE).read_text()


def test_a_failed_check_leaves_nginx_as_it_was(root):
    root.run(f"{SETUP}; echo 'upstream scl-my-app {{ server 127.0.0.1; }}' >/etc/nginx/conf.d/theirs.conf")
    assert 'duplicate upstream "scl-my-app"' in refusal(root, "scl setup 'My App' app.example.com")
    root.run("nginx -t")
    wait_for(root, "example.com", "/add", "1")


def test_a_failed_check_leaves_caddy_as_it_was(root):
    root.path("/etc/caddy/Caddyfile").write_text("localhost:8000\nrespond hello")  # which allows no second site
    assert "caddy validate --config /etc/caddy/Caddyfile failed" in refusal(
        root, "scl setup guests a.test --front caddy"
    )


def test_caddy_is_checked_as_its_own_user_and_with_its_units_variables(root):
    root.path("/run/caddy.service").write_text("LoadState=loaded\nUser=caddy\nEnvironment=LOG=/var/lib/caddy/log\n")
    root.path("/etc/caddy/Caddyfile").write_text("{\n\tlocal_certs\n\tlog {\n\t\toutput file {$LOG}\n\t}\n}\n")
    root.run("scl setup guests example.com --front caddy")
    assert root.run("find /var/lib/caddy ! -user caddy") == ""


@pytest.mark.parametrize("failing", ["restart scl.service", "reload-or-restart nginx"])
def test_a_service_that_fails_leaves_nginx_as_it_was_and_a_repeat_finishes(root, failing):
    root.path("/run/failing").write_text(failing)
    failed = root.attempt(SETUP)
    assert failed.returncode == 1 and "sudo journalctl -u" in failed.stderr
    assert root.run("find /etc/nginx -name 'scl-*'") == ""
    root.run("rm /run/failing")
    assert "scl publish guests /srv/site\n" in root.run(SETUP)


def test_caddy_gets_each_site_beside_what_it_has(root):
    theirs = root.path("/etc/caddy/Caddyfile").read_text()
    root.run("scl setup --front caddy guests example.com www.example.com; scl setup --front caddy 'My App' app.test")
    assert root.path("/etc/caddy/Caddyfile").read_text() == theirs + "\nimport scl/*.caddy\n"
    servers = json.loads(root.run("caddy adapt --config /etc/caddy/Caddyfile"))["apps"]["http"]["servers"]
    routes = {" ".join(route["match"][0]["host"]): json.dumps(route) for route in servers["srv0"]["routes"]}
    assert "unix//run/scl/scl.sock" in routes["example.com www.example.com"] and "welcome" in json.dumps(servers)
    assert "unix//run/scl/my-app.sock" in routes["app.test"] and "/srv/my-app/public" in routes["app.test"]


def test_the_packages_units_take_the_place_of_those_that_it_wrote(root):
    root.run(SETUP)
    assert "ExecStart=/usr/local/lib/scl/scl-fcgi " in root.path("/etc/systemd/system/scl@.service").read_text()
    root.path("/usr/lib/systemd/system/scl.service").write_text("[Service]\nExecStart=/bin/sh --site /srv/site\n")
    root.run(SETUP)
    assert root.run("find /etc/systemd/system -name 'scl*'") == ""


def test_only_root_sets_up_but_anyone_may_look(root, stage):
    for name in ("scl", "scl-fcgi"):
        stage.program_for_all(name)
    command = f"setpriv --reuid nobody ./{SETUP}"
    assert "only root" in refusal(root, command)
    assert "server_name example.com;" in root.run(command + " --dry-run")


def test_the_manuals_job_has_the_services_user_and_database(root, stage):
    job = (
        'execute("insert into t values (1)"); print(query("select file from pragma_database_list")[0]->file); exit(3);'
    )
    write_files(stage.folder / "guests", {"jobs/tidy.scl": job})
    root.run(f"{SETUP}; umask 077; echo 'SCL_DATABASE=sqlite:data/a&b.db' >/etc/default/scl")
    (line,) = re.findall(r"^15 3 \* \* \* root (.*)", (REPOSITORY / "docs/recipes.md").read_text(), re.M)
    done = root.attempt(f"SCL_DATABASE=sqlite:data/mine.db {line}")
    assert (done.returncode, done.stdout) == (3, "/srv/site.shared/data/a&b.db")
    assert root.run("stat -c %U '/srv/site/data/a&b.db'") == "scl\n"
    stage.program_for_all("scl")
    assert "cannot read /etc/default/scl" in refusal(root, f"setpriv --reuid scl ./{line}")


def variables_of(root, site="/srv/site"):
    return dict(item.split("=", 1) for item in root.run(f"scl exec {site} env -0").split("\0")[:-1])


def test_exec_reads_variables_as_systemd_does(root):
    root.run(SETUP)
    root.path("/etc/default/scl").write_text(VARIABLES_FILE)
    assert {name: value for name, value in variables_of(root).items() if "V_" in name} == VARIABLES


def test_exec_follows_the_units_overrides(root):
    root.run("scl publish guests /run/shop; echo B=file >/run/one.env")
    shown = (
        "LoadState=loaded\nUser=nobody\nGroup=\nExecStart={ argv[]=/usr/bin/scl-fcgi --site /run/shop ; }\n"
        'Environment=B=unit "A=two \\"words\\"\\n"\nEnvironmentFiles=/run/*.env (ignore_errors=no)\n'
    )
    root.path("/run/scl.service").write_text(shown)
    found = variables_of(root, "/run/shop/")
    assert (found["USER"], found["A"], found["B"]) == ("nobody", 'two "words"\n', "file")
    root.run("rm /run/one.env")
    assert "cannot read /run/*.env" in refusal(root, "scl exec /run/shop true")
    root.path("/run/scl.service").write_text(shown.replace(" ; ", " --database sqlite:data/b.db ; "))
    assert "names its database in ExecStart" in refusal(root, "scl exec /run/shop true")
    assert "no service has its site at" in refusal(root, "scl exec guests true")


def test_publish_tries_migrations_on_the_services_database(root, stage):
    root.run(f"{SETUP}; echo SCL_DATABASE=sqlite:data/other.db >/etc/default/scl")
    write_files(stage.folder, {"fill.scl": 'execute("insert into t values (1), (1)");'})
    root.run("scl exec /srv/site scl run $PWD/fill.scl")
    write_files(stage.folder, {"guests/migrations/2.sql": "create unique index one on t (n)"})
    assert "2.sql:1:1: " in root.attempt("scl publish guests /srv/site").stderr
    assert root.run("find /srv/site/data/ ! -user scl; readlink /srv/site") == "site.releases/1\n"


def test_exec_without_a_command_is_a_wrong_command_line():
    assert scl("exec", "/srv/site").returncode == 2
