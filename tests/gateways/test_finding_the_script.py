"""Set-ups other than the shipped ones, each of which names the script in a way of its own."""

import re
import subprocess
from pathlib import Path

import pytest

from tests.support.fronts import caddy_with, haproxy_with, lighttpd_with
from tests.support.http import Client
from tests.support.processes import BIN, free_port

PAGE = (
    'bind s { X : "n.html" : SSI; } print(path_info() . " " . param("q") . " " . read("../beside.txt") . '
    'makepage("<p>X", s));'
)
TARGET = "/d/a%20b.scl/x?q=1%202"
EXPECTED = '/x 1 2 beside<p><!--#include virtual="/d/n.html"-->'
OPEN = "<Directory /tmp>\nRequire all granted\nOptions ExecCGI FollowSymLinks\n</Directory>\n"


@pytest.fixture
def site(stage):
    return stage.site({"public/d/a b.scl": PAGE, "public/beside.txt": "beside"})


@pytest.mark.parametrize(
    "params",
    [
        "include /etc/nginx/fastcgi_params;",
        r"include /etc/nginx/fastcgi.conf; fastcgi_split_path_info ^(.+?\.scl)(/.*)$; "
        r"fastcgi_param PATH_INFO $fastcgi_path_info;",
    ],
)
def test_nginx_with_stock_parameters_and_no_site(stage, site, params):
    port = free_port()
    pool = stage.pool(None, address=free_port())
    stage.nginx_with(
        f"server {{ listen 127.0.0.1:{port}; root {site}/public; "
        f"location / {{ {params} fastcgi_pass 127.0.0.1:{pool.address}; }} }}",
        port,
    )
    assert Client(port).get(TARGET).text == EXPECTED


REPORT = 'print(path_info(), " ", param("q"), " ", length(body()));'
SHAPES = {"public/d/a b.scl": PAGE, "public/beside.txt": "beside", "public/d/100%.scl": REPORT}
SHAPES |= {"public/index.scl": 'print("home");', "public/d/index.scl": 'print("folder");'}


@pytest.fixture(scope="module")
def shapes(module_stage):
    """A site, and pools with no site of their own on a port and on a socket."""
    site = module_stage.site(SHAPES)
    return {
        "ROOT": f"{site}/public",
        "PORT": module_stage.pool(None, address=free_port()).address,
        "SOCKET": module_stage.pool(None).address,
    }


def filled(text, shapes):
    return re.sub(r"\b(ROOT|PORT|SOCKET)\b", lambda found: str(shapes[found[1]]), text.replace("+ROOT", shapes["ROOT"]))


def check_shapes(client, has_index, headers=None):
    assert client.get(TARGET, headers).text == EXPECTED
    assert client.request("POST", "/d/100%25.scl/%C3%A9%2541?q=1", [b"x" * 500] * 2, headers).text == "/é%41 1 1000"
    assert client.get("/d/none.scl", headers).status == 404
    if has_index:
        assert [client.get(target, headers).text for target in ("/", "/d/")] == ["home", "folder"]


PAGES = r'"^/(.*\.scl(/.*)?)$"'
HANDLER = '<FilesMatch "\\.scl$">\nSetHandler "proxy:%s"\n</FilesMatch>'
APACHE_RULES = [
    HANDLER % "fcgi://127.0.0.1:PORT",
    HANDLER % "fcgi://127.0.0.1:PORT/",
    HANDLER % "unix:SOCKET|fcgi://localhost/",
    "ProxyFCGIBackendType GENERIC\n" + HANDLER % "fcgi://127.0.0.1:PORT",
    f'ProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT/$1"',
    f'ProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT/"',
    f'ProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT"',
    f'ProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT/" enablereuse=on',
    f'ProxyPassMatch {PAGES} "unix:SOCKET|fcgi://localhost+ROOT/$1"',
    f'ProxyPassMatch {PAGES} "unix:SOCKET|fcgi://localhost+ROOT/"',
    f'ProxyPassMatch {PAGES} "unix:SOCKET|fcgi://localhost+ROOT"',
    f'ProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT/$1"',
    f'<LocationMatch {PAGES}>\nProxyPassMatch "fcgi://127.0.0.1:PORT+ROOT/$1"\n</LocationMatch>',
    f'ProxyFCGIBackendType GENERIC\nProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT/$1"',
    *(
        f'SetEnvIf Request_URI . proxy-fcgi-pathinfo{way}\nProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT/$1"'
        for way in ("", "=full", "=unescape")
    ),
    f'DocumentRoot /var/empty\nProxyPassMatch {PAGES} "fcgi://127.0.0.1:PORT+ROOT/$1"',
    'ProxyPass "/" "fcgi://127.0.0.1:PORT+ROOT/"',
    'DocumentRoot /var/empty\nProxyPass "/" "unix:SOCKET|fcgi://localhost+ROOT/"',
]


@pytest.fixture(scope="module")
def apache(module_stage, shapes):
    """One virtual host for each rule."""
    port = free_port()
    hosts = "".join(
        f"<VirtualHost *:{port}>\nServerName rule{number}\nDocumentRoot ROOT\nDirectoryIndex index.scl\n{rule}\n"
        "</VirtualHost>\n"
        for number, rule in enumerate(APACHE_RULES)
    )
    module_stage.apache_with("proxy proxy_fcgi", filled(OPEN.replace("/tmp", "ROOT") + hosts, shapes), port)
    return Client(port)


@pytest.mark.parametrize("rule", APACHE_RULES)
def test_apache_proxy_forms(apache, rule):
    has_index = "DocumentRoot" not in rule or "ProxyPass " in rule
    check_shapes(apache, has_index, {"Host": f"rule{APACHE_RULES.index(rule)}"})


def caddy_site(rule):
    return f"http://:LISTEN {{\nbind 127.0.0.1\nroot * ROOT\n{rule}\n}}\n"


def lighttpd_site(rule):
    start = 'server.modules += ("mod_fastcgi")\nserver.document-root := "ROOT"\nindex-file.names += ("index.scl")\n'
    return f"{start}fastcgi.server = ({rule})\n"


def haproxy_site(options):
    proxy = "listen site\nmode http\nbind 127.0.0.1:LISTEN\nuse-fcgi-app scl\nserver pool 127.0.0.1:PORT proto fcgi\n"
    return f"{proxy}fcgi-app scl\ndocroot ROOT\n{options}\n"


@pytest.mark.parametrize(
    "start, config",
    [
        (
            caddy_with,
            caddy_site("php_fastcgi unix/SOCKET {\nsplit .scl\nindex index.scl\ntry_files {path} {path}/index.scl\n}"),
        ),
        (caddy_with, caddy_site("reverse_proxy 127.0.0.1:PORT {\ntransport fastcgi\n}")),
        (caddy_with, caddy_site("reverse_proxy 127.0.0.1:PORT {\ntransport fastcgi {\nsplit .scl\n}\n}")),
        (lighttpd_with, lighttpd_site('".scl" => (("socket" => "SOCKET"))')),
        (lighttpd_with, lighttpd_site('".scl" => (("socket" => "SOCKET", "broken-scriptfilename" => "enable"))')),
        (lighttpd_with, lighttpd_site('"/" => (("host" => "127.0.0.1", "port" => PORT, "check-local" => "disable"))')),
        (haproxy_with, haproxy_site("no option keep-conn")),
        (haproxy_with, haproxy_site("option get-values\noption keep-conn")),
        (haproxy_with, haproxy_site("option get-values\nindex index.scl\npath-info ^(/.+\\.scl)(/.*)?$")),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_stock_fastcgi_set_ups(stage, shapes, start, config):
    port = free_port()
    start(stage, filled(config, shapes).replace("LISTEN", str(port)), port)
    check_shapes(Client(port), True)


@pytest.mark.parametrize(
    "rule",
    [
        "include /etc/nginx/fastcgi_params; fastcgi_param SCRIPT_FILENAME $request_filename; fastcgi_pass scl;",
        "include snippets/scl-fastcgi.conf;",
    ],
)
def test_an_alias_in_nginx(stage, shapes, rule):
    port = free_port()
    server = f"server {{ listen 127.0.0.1:{port}; location /app/ {{ alias ROOT/; {rule} }} }}"
    stage.nginx_with(filled(f"upstream scl {{ server unix:SOCKET; }} {server}", shapes), port)
    assert [Client(port).get(target).text for target in ("/app/", "/app/d/100%25/x?q=1")] == ["home", "/x 1 0"]
    assert Client(port).get("/app/d").headers["Location"] == "/app/d/"


@pytest.mark.parametrize("gateway", ["nginx", "apache-proxy-fcgi", "apache-fcgid", "apache-cgi"])
def test_the_first_releases_configurations(stage, gateway):
    """released/ has them as they were. Never change them."""
    stage.config = Path(__file__).parent / "released"
    more = {"public/d/n.html": "n", "public/in.scl": 'set_session("a", 1); redirect("/d/");'}
    client, _ = stage.serve(stage.site(SHAPES | more), gateway)
    assert [client.get(target).text for target in (TARGET, "/", "/d/")] == ["/x 1 2 beside<p>n", "home", "folder"]
    reply = client.post("/in", {})
    assert reply.headers["Location"] == "/d/" and "; Path=/;" in reply.headers["Set-Cookie"]


def test_apache_runs_a_page_by_its_first_line(stage, site):
    page = site / "public/d/a b.scl"
    page.write_text(f"#!{stage.program_for_all('scl-cgi')}\n{PAGE}")
    page.chmod(0o755)
    port = free_port()
    stage.apache_with(
        "cgid", f"DocumentRoot {site}/public\n{OPEN.replace('/tmp', str(site))}AddHandler cgi-script .scl", port
    )
    assert Client(port).get(TARGET).text == EXPECTED


def test_the_cgi_program_refuses_a_direct_request(stage, site):
    client, _ = stage.apache(site, "cgi")
    assert client.get("/d/a%20b.scl").status == 200
    for target in ("/scl-bin/scl-cgi/d/a%20b.scl", "/scl-bin/scl-cgi"):
        assert client.get(target).status == 403


def test_the_site_may_be_elsewhere_than_the_front_server_thinks(stage, site):
    client = stage.nginx(stage.site({}), stage.pool(site))
    assert client.get(TARGET).text.startswith("/x 1 2 beside")


def test_one_pool_serves_two_sites_apart(stage, site):
    other = stage.site(
        {"public/index.scl": "print(17 / 5);", "public/peek.scl": f'print(read("{site}/public/beside.txt"));'},
        "compat = true",
    )
    pool = stage.pool(None)
    assert stage.nginx(site, pool).get(TARGET).status == 200
    client = stage.nginx(other, pool)
    assert client.get("/").text == "2"
    assert client.get("/peek").status == 500


def test_a_folder_without_settings_is_served_as_it_is(stage, site):
    client, _ = stage.dev_server(site / "public/d")
    (site / "public/d/index.scl").write_text('set_session("a", 1); execute("create table t (a)"); print("here");')
    assert client.get("/").text == "here"
    assert (site / "public/d/data/site.db").exists()
    assert [client.get(name).status for name in ("/data/site.db", "/data/.secret", "/a%20b.scl")] == [404, 404, 500]


def test_cgi_by_hand(site):
    env = {
        "GATEWAY_INTERFACE": "CGI/1.1",
        "DOCUMENT_ROOT": f"{site}/public",
        "SCRIPT_NAME": "/d/a b.scl",
        "REQUEST_METHOD": "HEAD",
    }
    head = subprocess.run([BIN / "scl-cgi", "--help"], env=env, capture_output=True, check=True).stdout
    assert head == b"Status: 200 OK\r\nContent-Type: text/html; charset=utf-8\r\nContent-Length: 54\r\n\r\n"
    env |= {"REQUEST_METHOD": "POST", "CONTENT_LENGTH": "10"}
    assert subprocess.run([BIN / "scl-cgi"], env=env, input=b"short", capture_output=True).stdout.startswith(
        b"Status: 400"
    )
