"""The archive runs wherever it is unpacked, with only the C library.

SCL_TEST_ARCHIVE may name an archive that another system made, to test in place of this build's.
"""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.bare import has_namespaces, inside, make_bare_root
from tests.support.http import Client
from tests.support.mail import MailServer
from tests.support.processes import BUILD, REPOSITORY, free_port
from tests.support.servers import write_files

pytestmark = pytest.mark.packaging
HOME = "/opt/my tools"
PROGRAMS = ("scl", "scl-cgi", "scl-export", "scl-fcgi", "scl-serve")

# It uses each library that the programs hold, and one of iconv's modules.
PAGE = """strict;
$parts = [query("select 6 * 7 as n")[0]->n, regex_replace("abc", "b+", "-"), from_yaml("a: b")->a, slug("Crème"),
          parse_html("<p>")->tag, length(random_token()) > 0, read("../japanese.txt", "shift_jis")];
print(join($parts, " "));
"""
ANSWER = "42 a-c b creme html true 日本"
SITE = {
    "scl.toml": 'database = "sqlite:data/site.db"\nwritable = ["data"]',
    "public/index.scl": PAGE,
    "japanese.txt": "日本".encode("shift_jis"),
    "data/keep": "",
}


@pytest.fixture(scope="module")
def unpacked(module_stage):
    if not (archive := os.environ.get("SCL_TEST_ARCHIVE")):
        subprocess.run(["cmake", "--build", BUILD, "--target", "archive"], check=True)
        (archive,) = BUILD.glob("scl-*.tar.gz")
    (folder := module_stage.path("unpacked")).mkdir()
    subprocess.run(["tar", "-C", folder, "-xf", archive], check=True)
    (top,) = folder.iterdir()
    assert f"{top.name}.tar.gz" == Path(archive).name
    return top


@pytest.fixture(scope="module")
def root(module_stage, unpacked):
    """With the archive in HOME, and a symbolic link to each program in /bin."""
    if not has_namespaces():
        pytest.skip("this user may not make a mount namespace")
    made = make_bare_root(module_stage.path("root"))
    shutil.copytree(unpacked, made / HOME[1:])
    (made / "bin").mkdir()
    for program in PROGRAMS:
        (made / "bin" / program).symlink_to(f"{HOME}/bin/{program}")
    write_files(made / "site", SITE)
    return made


def run(root, *command, **variables):
    return subprocess.run(inside(root, *command), capture_output=True, text=True, env=os.environ | variables, input="")


def test_the_command_line(root):
    assert run(root, "/bin/scl", "new", "/tmp/new").returncode == 0
    assert run(root, "/bin/scl", "check", "/tmp/new").returncode == 0
    exported = run(root, "/bin/scl", "export", "/site", "/tmp/out")
    assert exported.returncode == 0, exported.stderr
    assert (root / "tmp/out/index.html").read_text() == ANSWER


def test_cgi(root):
    request = {"GATEWAY_INTERFACE": "CGI/1.1", "REQUEST_METHOD": "GET", "REQUEST_URI": "/index.scl"}
    done = run(root, "/bin/scl-cgi", DOCUMENT_ROOT="/site/public", SCRIPT_FILENAME="/site/public/index.scl", **request)
    assert done.stdout.endswith("\n\n" + ANSWER), done.stderr


def test_the_development_server(stage, root):
    stage.start(inside(root, "/bin/scl-serve", "/site", "--port", str(port := free_port())), port)
    assert Client(port).get("/").text.startswith(ANSWER)


def test_the_pool_behind_nginx(stage, root):
    site = write_files(stage.path("site"), SITE)
    write_files(root / site.relative_to("/"), SITE)
    port = free_port()
    pool = stage.start(inside(root, "/bin/scl-fcgi", "--site", str(site), "--listen", f"127.0.0.1:{port}"), port)
    assert stage.nginx(site, pool).get("/").text == ANSWER


@pytest.mark.parametrize(
    "script, variables, package",
    [
        ('fetch("http://127.0.0.1:PORT/");', {}, "libcurl4"),
        (
            'send_mail(["to": "a@example.com", "from": "b@example.com", "subject": "c", "text": "d"]);',
            {"SCL_SMTP": "smtp://127.0.0.1:PORT"},
            "libcurl4",
        ),
        ('query("select 1");', {"SCL_DATABASE": "postgresql://scl@127.0.0.1:PORT/scl"}, "libpq5"),
        ('fetch("http://\uff1127.0.0.1:PORT/");', {}, "libidn2-0"),  # a full-width 1
        ('format_date(0, "%F", "Europe/Paris");', {}, "tzdata"),
        ("print(1);", {"SCL_TIMEZONE": "Europe/Paris"}, "tzdata"),
    ],
)
def test_what_loads_on_first_use_names_its_package(root, script, variables, package):
    port = str(free_port())
    write_files(root, {"tmp/a.scl": script.replace("PORT", port)})
    done = run(root, "/bin/scl", "/tmp/a.scl", **{name: text.replace("PORT", port) for name, text in variables.items()})
    assert done.returncode != 0 and f"package {package}" in done.stderr, done.stderr


def test_a_c_library_without_its_converters_is_named(stage, root):
    (stripped := stage.path("root")).mkdir()
    subprocess.run(["cp", "-al", f"{root}/.", stripped], check=True)
    shutil.rmtree(*stripped.glob("usr/lib/*/gconv"))
    write_files(stripped, {"tmp/b.scl": 'read("/site/japanese.txt", "shift_jis");'})
    assert "package libc6" in run(stripped, "/bin/scl", "/tmp/b.scl").stderr


def test_the_systems_libcurl_and_libpq_load_beside_the_archives_libraries(stage, unpacked, postgres):
    """They need the system's OpenSSL, which may be later than the archive's."""
    stage.bin = unpacked / "bin"
    assert "/lib/scl/libssl" not in subprocess.check_output(["ldd", stage.bin / "scl-serve"], text=True)
    mail = MailServer(stage)
    page = """send_mail(["to": "ada@example.com", "subject": "A", "text": "B"]);
              print(query("select 6 * 7 as n")[0]->n);"""
    site = stage.site({"public/index.scl": page}, f'database = "{postgres.new_database()}"')
    client, server = stage.dev_server(site, env=mail.env)
    assert client.post("/", {}).text.startswith("42"), server.log
    assert len(mail.envelopes) == 1


def test_it_has_the_configurations_where_the_package_does(unpacked):
    for name in ("nginx/scl.conf", "apache/cgi.conf", "scl.toml"):
        assert (unpacked / "share/scl/config" / name).read_text() == (REPOSITORY / "config" / name).read_text()
    for unit in (REPOSITORY / "config/systemd").iterdir():
        assert (unpacked / "lib/systemd/system" / unit.name).read_text() == unit.read_text()


def test_it_has_the_notice_of_every_library(unpacked):
    documents = unpacked / "share/doc/scl"
    libraries = [file.name for file in (unpacked / "lib/scl").iterdir()]
    assert libraries and all(f"  {name}: " in (documents / "copyright").read_text() for name in libraries)
    assert "libstdc++.so.6: libstdc++6," in (documents / "copyright").read_text()
    notices = "".join(file.read_text() for file in documents.glob("notices/*.txt"))
    assert all(holder in notices for holder in ("Kirill Simonov", "OpenSSL Project", "Mark Adler", "cpp-httplib"))
    assert {"Apache-2.0", "GPL-3"} <= {file.name for file in documents.glob("notices/common-licenses/*")}
