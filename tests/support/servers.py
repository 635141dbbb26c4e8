"""nginx, Apache, PostgreSQL and our own servers. The front servers run from the files in config/, with only the
paths and the port replaced."""

import os
import shutil
import signal
import subprocess
import tempfile
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from tests.support.http import Client
from tests.support.processes import BIN, REPOSITORY, Address, Server, Words, children_of, eventually, free_port

IS_ROOT = os.geteuid() == 0
GATEWAYS = ("nginx", "apache-proxy-fcgi", "apache-fcgid", "apache-cgi", "scl-serve")
APACHE_MODULES = {"proxy-fcgi": "proxy proxy_fcgi", "fcgid": "fcgid", "cgi": "actions alias cgid"}


def write_files(folder: Path, files: Mapping[str, str | bytes]) -> Path:
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def replaced(text: str, replacements: Mapping[str, object]) -> str:
    for old, new in replacements.items():
        if old not in text:
            raise ValueError(f"{old!r} is no longer in the shipped file")
        text = text.replace(old, str(new))
    return text


def socket_text(address: Address) -> str:
    return f"127.0.0.1:{address}" if isinstance(address, int) else f"unix:{address}"


class Stage(ExitStack):
    """A scratch folder that other users can enter, and the servers that run in it. Leaving it stops them all."""

    def __init__(self) -> None:
        super().__init__()
        self.folder = Path(self.enter_context(tempfile.TemporaryDirectory(prefix="scl-")))
        self.folder.chmod(0o755)
        self.config = REPOSITORY / "config"
        self.bin = BIN
        self._made = 0

    def path(self, name: str) -> Path:
        self._made += 1
        return self.folder / f"{self._made}-{name}"

    def start(self, command: Words, address: Address, log: Path | None = None, **options: Any) -> Server:
        server = Server(command, address, log or self.path("log"), **options)
        self.callback(server.stop)
        return server

    def site(self, files: Mapping[str, str | bytes], settings: str = "") -> Path:
        site = write_files(self.path("site"), {"scl.toml": settings, **files})
        (site / "public").mkdir(exist_ok=True)
        (site / "data").mkdir(exist_ok=True)
        (site / "data").chmod(0o777)
        return site

    def example(self) -> Path:
        site = self.site({})
        shutil.copytree(REPOSITORY / "www-example", site, ignore=shutil.ignore_patterns("data"), dirs_exist_ok=True)
        return site

    def pool(self, site: Path | None, *flags: str, address: Address | None = None, **options: Any) -> Server:
        address = address or self.path("sock")
        where = ["--listen", socket_text(address), "--socket-mode", "0666", *(["--site", str(site)] if site else [])]
        server = self.start([self.bin / "scl-fcgi", *where, *flags], address, **options)
        eventually(lambda: children_of(server.process.pid))
        return server

    def dev_server(self, site: Path, *flags: str, **options: Any) -> tuple[Client, Server]:
        port = free_port()
        return Client(port), self.start(
            [self.bin / "scl-serve", site, "--listen", f"127.0.0.1:{port}", *flags], port, **options
        )

    def nginx_with(self, http_block: str, port: int, main: str = "") -> Server:
        prefix = self.path("nginx")
        shutil.copytree(self.config / "nginx/snippets", prefix / "snippets")
        for file in prefix.glob("snippets/*"):
            text = file.read_text().replace("/usr/bin/scl-cgi", str(self.folder / "scl-cgi"))
            file.write_text(text.replace("/run/fcgiwrap.socket", str(self.folder / "fcgiwrap.socket")))
        folders = "".join(
            f"{kind}_temp_path {prefix}/{kind};\n" for kind in "client_body fastcgi proxy uwsgi scgi".split()
        )
        (prefix / "nginx.conf").write_text(
            f"{main}\ndaemon off; pid {prefix}/pid; error_log stderr warn;\nevents {{ worker_connections 4096; }}\n"
            f"http {{\ninclude /etc/nginx/mime.types; access_log off;\n{folders}{http_block}\n}}\n"
        )
        return self.start(["/usr/sbin/nginx", "-e", "stderr", "-p", prefix, "-c", prefix / "nginx.conf"], port)

    def nginx(self, site: Path, *pools: Server) -> Client:
        port = free_port()
        upstream = " ".join(f"server {socket_text(pool.address)};" for pool in pools)
        changes = {
            "server unix:/run/scl/scl.sock;": upstream,
            "listen 80;": f"listen 127.0.0.1:{port};",
            "/srv/site": site,
        }
        self.nginx_with(replaced((self.config / "nginx/scl.conf").read_text(), changes), port)
        return Client(port)

    def program_for_all(self, name: str) -> Path:
        """A copy that Apache's user can run, wherever the checkout is."""
        return (
            Path(shutil.copy(self.bin / name, self.folder / name))
            if not (self.folder / name).exists()
            else self.folder / name
        )

    def apache_with(self, modules: str, site_config: str, port: int) -> Server:
        """A copy of Debian's own configuration, with more modules and one more site. Only its folders and its port
        change, so that it shares nothing with the machine's own Apache."""
        prefix = shutil.copytree("/etc/apache2", self.path("apache"), symlinks=True)
        for name in f"include {modules}".split():
            for file in prefix.glob(f"mods-available/{name}.*"):
                (prefix / "mods-enabled" / file.name).unlink(missing_ok=True)
                (prefix / "mods-enabled" / file.name).symlink_to(file)
        for file in (self.config / "apache").glob("*.inc"):
            text = file.read_text().replace("/usr/bin/scl-cgi", str(self.folder / "scl-cgi"))
            (prefix / "conf-available" / file.name).write_text(text)
        lines = [f"Listen 127.0.0.1:{port}", "ServerName localhost", "<IfModule fcgid_module>"]
        lines += [f"FcgidIPCDir {prefix}/fcgid", f"FcgidProcessTableFile {prefix}/table", "</IfModule>"]
        shutil.rmtree(prefix / "sites-enabled")
        write_files(prefix, {"ports.conf": "\n".join(lines), "sites-enabled/site.conf": site_config})
        (prefix / "socks").mkdir()
        (prefix / "socks").chmod(0o777)
        env = {f"APACHE_{name}_DIR": str(prefix) for name in ("RUN", "LOCK", "LOG")}
        env |= {"APACHE_PID_FILE": f"{prefix}/pid", "APACHE_RUN_USER": "www-data", "APACHE_RUN_GROUP": "www-data"}
        command: Words = ["/usr/sbin/apache2", "-d", prefix, "-f", "apache2.conf", "-DFOREGROUND"]
        return self.start(command, port, prefix / "error.log", env=env)

    def apache(self, site: Path, kind: str, pool: Server | None = None) -> tuple[Client, Server]:
        port = free_port()
        changes: dict[str, object] = {"*:80": f"*:{port}", "/srv/site": site}
        if pool:
            changes["/run/scl/scl.sock"] = pool.address
        else:
            program = "scl-cgi" if kind == "cgi" else "scl-fcgi"
            changes[f"/usr/bin/{program}"] = self.program_for_all(program)
        config = replaced((self.config / f"apache/{kind}.conf").read_text(), changes)
        return Client(port), self.apache_with(APACHE_MODULES[kind], config, port)

    def serve(self, site: Path, gateway: str, *pool_flags: str) -> tuple[Client, Server]:
        """The client, and the server whose log has the pages' errors."""
        if gateway == "scl-serve":
            return self.dev_server(site)
        if gateway in ("apache-fcgid", "apache-cgi"):
            return self.apache(site, gateway.removeprefix("apache-"))
        pool = self.pool(site, *pool_flags)
        return (self.nginx(site, pool) if gateway == "nginx" else self.apache(site, "proxy-fcgi", pool)[0]), pool


def psql(url: str, sql: str) -> str:
    return subprocess.check_output(["psql", "-XAtqc", sql, url], text=True).strip()


class Postgres:
    def __init__(self, stage: Stage) -> None:
        self._bin = max(Path("/usr/lib/postgresql").glob("*/bin"))
        self._stage = stage
        self._folder = stage.path("postgres")
        self._user: dict[str, Any] = {"user": "postgres", "group": "postgres", "cwd": "/"} if IS_ROOT else {}
        self._databases = 0
        self.port = free_port()
        self._folder.mkdir(0o700)
        if IS_ROOT:
            shutil.chown(self._folder, "postgres")
        options = ["-U", "scl", "-A", "trust", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(
            [self._bin / "initdb", "-D", self._folder, *options], check=True, capture_output=True, **self._user
        )
        self._start()
        stage.callback(self.stop)

    def _start(self) -> None:
        options = ["-p", str(self.port), "-h", "127.0.0.1", "-k", "", "-F"]
        self._server = Server(
            [self._bin / "postgres", "-D", self._folder, *options], self.port, self._stage.path("log"), **self._user
        )
        self._server.wait_for_log("ready to accept connections")

    def stop(self) -> None:
        self._server.stop(signal.SIGINT)

    def restart(self) -> None:
        self.stop()
        self._start()

    def new_database(self) -> str:
        self._databases += 1
        name = f"site{self._databases}"
        subprocess.run([self._bin / "createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "scl", name], check=True)
        return f"postgresql://scl@127.0.0.1:{self.port}/{name}"
