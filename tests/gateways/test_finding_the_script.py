"""Set-ups other than the shipped ones, each of which names the script in a way of its own."""

import subprocess

import pytest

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


@pytest.mark.parametrize(
    "rule",
    [
        '<FilesMatch "\\.scl$">\nSetHandler proxy:fcgi://127.0.0.1:PORT\n</FilesMatch>',
        '<FilesMatch "\\.scl$">\nSetHandler proxy:fcgi://127.0.0.1:PORT/\n</FilesMatch>',
        'ProxyFCGIBackendType GENERIC\n<FilesMatch "\\.scl$">\nSetHandler proxy:fcgi://127.0.0.1:PORT\n</FilesMatch>',
        'ProxyPassMatch "^/(.*\\.scl(/.*)?)$" "fcgi://127.0.0.1:PORTROOT/$1"',
    ],
)
def test_apache_proxy_forms(stage, site, rule):
    port = free_port()
    pool = stage.pool(None, address=free_port())
    rule = rule.replace("PORT", str(pool.address)).replace("ROOT", f"{site}/public")
    stage.apache_with("proxy proxy_fcgi", f"DocumentRoot {site}/public\n{OPEN.replace('/tmp', str(site))}{rule}", port)
    assert Client(port).get(TARGET).text == EXPECTED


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
