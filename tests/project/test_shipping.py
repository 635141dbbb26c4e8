"""Installed away from the checkout, from the package, from `cmake --install` and from a clone, it serves a site."""

import gzip
import json
import re
import shutil
import subprocess

import pytest
import yaml

from tests.support.http import Client
from tests.support.processes import BUILD, REPOSITORY, free_port
from tests.support.servers import IS_ROOT, replaced

pytestmark = pytest.mark.packaging
DOCKERFILE = (REPOSITORY / "docker/Dockerfile").read_text()


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def unpack(stage, folder):
    (package,) = folder.glob("scl_*.deb")
    run("dpkg-deb", "-x", package, root := stage.path("root"))
    return root / "usr"


def check_installation(stage, prefix):
    stage.bin, stage.config = prefix / "bin", prefix / "share/scl/config"
    site = shutil.copytree(prefix / "share/scl/example", stage.path("site"))
    client, _ = stage.serve(site, "nginx")
    assert client.post("/guestbook", {"name": "A", "message": "from an installation"}).status == 303
    assert "from an installation" in client.get("/guestbook").text
    run(prefix / "bin/scl", "new", fresh := stage.path("new"))
    assert "Hello, world" in stage.dev_server(fresh)[0].get("/").text
    run(prefix / "bin/scl", "export", fresh, exported := stage.path("exported"))
    assert "Hello, world" in (exported / "index.html").read_text()
    for page in (prefix / "share/doc/scl").glob("docs/*.md"):
        assert all((page.parent / link).exists() for link in re.findall(r"\]\((\.\./[^)#]*)", page.read_text())), page
    for program in ("scl", "scl-cgi", "scl-export", "scl-fcgi", "scl-serve"):
        assert re.match(rb'\.TH .* "scl \d', gzip.decompress((prefix / f"share/man/man1/{program}.1.gz").read_bytes()))


@pytest.fixture(scope="module")
def packaged(module_stage):
    run("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", folder := module_stage.path("package"))
    return folder


def test_cmake_install(stage):
    run("cmake", "--install", BUILD, "--prefix", prefix := stage.path("prefix"))
    check_installation(stage, prefix)
    assert f"ExecStart={prefix}/bin/scl-fcgi " in (prefix / "lib/systemd/system/scl.service").read_text()
    assert not [
        file for file in prefix.glob("share/scl/config/*/**/*") if file.is_file() and "/usr/bin/scl" in file.read_text()
    ]
    units = prefix / "lib/systemd/system"
    assert f"ExecStart={prefix}/bin/scl-fcgi " in (units / "scl@.service").read_text()
    assert "ListenStream=/run/scl/%i.sock\n" in (units / "scl@.socket").read_text()
    assert f"/scl-bin/scl-cgi {prefix}/bin/scl-cgi\n" in (prefix / "share/scl/config/apache/cgi.conf").read_text()


def test_the_package(stage, packaged):
    prefix = unpack(stage, packaged)
    check_installation(stage, prefix)
    depends = run("dpkg-deb", "-f", *packaged.glob("*.deb"), "Depends")
    assert all(name in depends for name in ("libsqlite3-0", "libcpp-httplib", "libpq5", "libcurl4"))
    for unit in ("scl.service", "scl.socket", "scl@.service", "scl@.socket"):
        assert (prefix / "lib/systemd/system" / unit).read_text() == (REPOSITORY / "config/systemd" / unit).read_text()


def test_the_templated_unit_is_confined_like_the_plain_one():
    plain, templated = ((REPOSITORY / f"config/systemd/{name}.service").read_text() for name in ("scl", "scl@"))
    assert plain.partition("ProtectHome")[1:] == templated.partition("ProtectHome")[1:]


def test_the_package_has_the_notices_of_what_it_embeds_and_no_error_for_lintian(stage, packaged):
    documents = unpack(stage, packaged) / "share/doc/scl"
    for library, holder in {"RE2": "Google", "libsodium": "Frank Denis", "libfcgi": "Open Market"}.items():
        assert library in (documents / "copyright").read_text()
        assert holder in (documents / f"notices/{library}.txt").read_text()
    run("lintian", "--fail-on", "error", *packaged.glob("*.deb"))


def test_the_compose_file_waits_for_initdb_and_restarts_what_ends():
    services = yaml.safe_load((REPOSITORY / "docker/compose.yaml").read_text())["services"]
    assert {service["restart"] for service in services.values()} == {"unless-stopped"}
    assert int(services["postgres"]["healthcheck"]["start_period"].removesuffix("s")) >= 60


def test_the_compose_file_without_docker(stage, packaged, postgres):
    """The image's command, the file's variables and its nginx.conf, with loopback ports in place of host names."""
    service = yaml.safe_load((REPOSITORY / "docker/compose.yaml").read_text())["services"]["scl"]
    prefix, site = unpack(stage, packaged), stage.example()
    assert "data:/srv/site/data" in service["volumes"]  # all else is read-only
    changes = {
        "postgresql://scl:${POSTGRES_PASSWORD:?}@postgres/scl": postgres.new_database(),
        "${SCL_SECRET:?}": "shared by the replicas",
        "${SCL_SMTP:-}": "",
    }
    env = json.loads(replaced(json.dumps(service["environment"]), changes))
    ports = [free_port() for _ in range(service["deploy"]["replicas"])]
    for port in ports:
        command = replaced(
            re.search(r"^CMD (.*)", DOCKERFILE, re.M)[1],
            {"scl-fcgi": prefix / "bin/scl-fcgi", "/srv/site": site, "0.0.0.0:9000": f"127.0.0.1:{port}"},
        )
        stage.start(json.loads(command), port, env=env, **({"user": "nobody"} if IS_ROOT else {}))
    client = Client(free_port())
    changes = {
        "server scl:9000;": "".join(f"server 127.0.0.1:{port};" for port in ports),
        "listen 80": f"listen 127.0.0.1:{client.port}",
        "/srv/site": site,
    }
    stage.nginx_with(replaced((REPOSITORY / "docker/nginx.conf").read_text(), changes), client.port)

    cookie = {
        "Cookie": client.post(
            "/account", {"action": "register", "name": "Keeper", "password": "a long password"}
        ).cookie
    }
    assert [client.post("/guestbook", {"message": "hello"}, cookie).status for _ in range(2)] == [303, 303]
    assert [json.loads(client.get("/api").body)["count"] for _ in range(2)] == [2, 2]
    assert client.get("/healthz").text == "ok\n"

    cart = {"Cookie": client.post("/shop/cart", {"slug": "fog-tea", "quantity": "1"}).cookie}
    form = dict(re.findall(r'type="hidden" name="(\w+)" value="(.*?)"', client.get("/shop/checkout", cart).text))
    form |= {"name": "Ada", "email": "ada@example.com", "address": "1 Harbour Row"}
    assert client.post("/shop/checkout", form, cart).status == 303
    assert len(list(site.glob("data/outbox/*.eml"))) == 1


@pytest.mark.slow
def test_a_fresh_clone_built_by_the_dockerfile_steps(stage):
    run("git", "clone", "-q", REPOSITORY.as_uri(), clone := stage.path("clone"))
    run("sh", "-c", re.search(r"^RUN (cmake .*)", DOCKERFILE, re.M)[1], cwd=clone)
    run("cmake", "--install", clone / "build", "--prefix", installed := stage.path("prefix"))
    unpacked = unpack(stage, clone / "build")
    shutil.rmtree(clone)
    for prefix in (installed, unpacked):
        check_installation(stage, prefix)
