"""Every front server, started from its files in config/ and from the recipes in the manual.

Each has its own folder and a free loopback port, and reads nothing that a system service of the same name has written.
"""

import re
import ssl
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from tests.support.http import Client
from tests.support.processes import REPOSITORY, Server, free_port
from tests.support.servers import APACHE_MODULES, IS_ROOT, Stage, replaced, write_files

SHIPPED = {
    "nginx": "nginx/scl.conf",
    "nginx-fcgiwrap": "nginx/scl.conf",
    "apache-proxy-fcgi": "apache/proxy-fcgi.conf",
    "apache-cgid": "apache/proxy-fcgi.conf",
    "apache-fcgid": "apache/fcgid.conf",
    "apache-cgi": "apache/cgi.conf",
    "caddy": "caddy/Caddyfile",
    "lighttpd": "lighttpd/scl.conf",
    "haproxy": "haproxy/scl.cfg",
}
FRONTS = tuple(SHIPPED)


def recipe(language: str, name: str) -> str:
    page = (REPOSITORY / "docs/front-servers.md").read_text()
    (block,) = re.findall(rf"^```{language} {name}\n(.*?)^```$", page, re.M | re.S)
    return str(block)


def blocks_under(page: str, heading: str, language: str = "sh") -> list[str]:
    """The fenced blocks of one section of the manual."""
    (section,) = re.findall(rf"^#+ {heading}\n(.*?)(?=^##|\Z)", (REPOSITORY / "docs" / page).read_text(), re.M | re.S)
    return re.findall(rf"^```{language}\n(.*?)^```$", section, re.M | re.S)


def caddy_with(stage: Stage, config: str, port: int) -> Server:
    folder = write_files(stage.path("caddy"), {"Caddyfile": "{\n\tadmin off\n\tauto_https off\n}\n" + config})
    write_files(folder, {"scl-site.caddy": (stage.config / "caddy/scl-site.caddy").read_text()})
    env = dict.fromkeys(("HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME"), str(folder))
    return stage.start(["/usr/bin/caddy", "run", "--config", folder / "Caddyfile"], port, env=env)


def lighttpd_with(stage: Stage, config: str, port: int) -> Server:
    """With Debian's own lighttpd.conf."""
    folder = write_files(stage.path("lighttpd"), {"site.conf": config})
    folder.chmod(0o777)
    stock = re.sub(
        r"^(server\.(port|errorlog|pid-file)|include_shell .*ipv6).*",
        "",
        Path("/etc/lighttpd/lighttpd.conf").read_text(),
        flags=re.M,
    )
    changes = {
        "/var/cache/lighttpd/uploads": folder,
        "/var/www/html": folder,
        "/etc/lighttpd/conf-enabled/*.conf": folder / "site.conf",
    }
    write_files(folder, {"main.conf": f'server.bind = "127.0.0.1"\nserver.port = {port}\n' + replaced(stock, changes)})
    return stage.start(["/usr/sbin/lighttpd", "-D", "-f", folder / "main.conf"], port)


def haproxy_with(stage: Stage, config: str, port: int) -> Server:
    start = "global\nmaxconn 200\nnbthread 1\ndefaults\ntimeout connect 5s\ntimeout client 50s\ntimeout server 50s\n"
    folder = write_files(stage.path("haproxy"), {"haproxy.cfg": start + config})
    return stage.start(["/usr/sbin/haproxy", "-db", "-f", folder / "haproxy.cfg"], port)


def start_fcgiwrap(stage: Stage) -> None:
    """On the socket that Stage.nginx_with() names, and with that socket as descriptor 0, as spawn-fcgi does it."""
    address = stage.folder / "fcgiwrap.socket"
    if address.exists():
        return
    stage.program_for_all("scl-cgi")
    script = (
        "import os, socket, sys; s = socket.socket(socket.AF_UNIX); s.bind(sys.argv[1]); s.listen(64);"
        "os.chmod(sys.argv[1], 0o666); os.dup2(s.fileno(), 0);"
        + ("os.setgid(33); os.setuid(33);" if IS_ROOT else "")
        + "os.execv('/usr/sbin/fcgiwrap', ['fcgiwrap', '-f'])"
    )
    server = Server([sys.executable, "-Sc", script, address], address, stage.path("log"))
    stage.callback(server.process.wait)
    stage.callback(server.process.kill)  # it would notice SIGTERM only at its next request


class Front:
    """One kind of front server, for the site /srv/site and, in the recipes that have it, /srv/app."""

    def __init__(self, stage: Stage, name: str, site: Path, app: Path | None = None, *pool_flags: str) -> None:
        self.stage = stage
        self.name = name
        self.kind = name.split("-")[0]
        self.shipped = (stage.config / SHIPPED[name]).read_text()
        self.pools: list[Server] = []
        self._places: dict[str, object] = {"/srv/site": site, "/srv/app": app}
        for folder, socket, tcp in ((site, "scl", 9000), (app, "app", 9001)):
            if folder and name not in ("apache-fcgid", "apache-cgi"):
                pool = stage.pool(folder, *pool_flags, address=free_port() if name == "haproxy" else None)
                self._places |= {f"/run/scl/{socket}.sock": pool.address, f":{tcp} ": f":{pool.address} "}
                self.pools.append(pool)
        if name == "nginx-fcgiwrap":
            start_fcgiwrap(stage)
        if self.kind == "apache" and name != "apache-proxy-fcgi":
            program = "scl-fcgi" if name == "apache-fcgid" else "scl-cgi"
            self._places[f"/usr/bin/{program}"] = stage.program_for_all(program)

    def start(self, config: str | None = None) -> Client:
        port = free_port()
        text = self._localised(self.shipped if config is None else config, port)
        if self.name == "nginx-fcgiwrap":
            text = re.sub(r"(?=include snippets/scl-(site|location))", recipe("nginx", "fcgiwrap"), text)
        if self.name == "apache-cgid":
            text = replaced(text, {"</VirtualHost>": recipe("apache", "cgid") + "</VirtualHost>"})
        if self.kind == "nginx":
            self.stage.nginx_with("gzip on;\n" + text, port)  # as in Debian's nginx.conf
        elif self.kind == "apache":
            modules = APACHE_MODULES.get(self.name.removeprefix("apache-"), "proxy proxy_fcgi actions cgid")
            self.stage.apache_with(f"remoteip {modules}", text, port)
        else:
            {"caddy": caddy_with, "lighttpd": lighttpd_with, "haproxy": haproxy_with}[self.kind](self.stage, text, port)
        return Client(port)

    def _localised(self, text: str, port: int) -> str:
        changes: Mapping[str, object] = {
            **self._places,
            "listen 80;": f"listen 127.0.0.1:{port};",
            "*:80>": f"*:{port}>",
            "\nexample.com {": f"\nhttp://:{port} {{\n\tbind 127.0.0.1",
            r"^example\.com": r"^127\.0\.0\.1",
            "bind :80\n": f"bind 127.0.0.1:{port}\n",
        }
        return re.sub("|".join(map(re.escape, changes)), lambda found: str(changes[found[0]]), text)

    def with_sub_path(self) -> str:
        """The manual's recipe, put where the manual says."""
        block = recipe(self.kind, "sub-path")
        if self.kind == "lighttpd":
            return self.shipped.removesuffix("}\n") + block + "}\n"
        if self.kind == "haproxy":
            return replaced(self.shipped, {"default_backend scl\n": "default_backend scl\n" + block})
        if self.name not in ("apache-fcgid", "apache-cgi"):
            return block
        (handler,) = re.findall("Define SCL_HANDLER .*", self.shipped)
        others = self.shipped.partition("Include conf-available/scl-site.inc\n")[2]
        for section in re.findall("<Directory .*</Directory>\n", others, re.S):
            others = section.replace("/srv/site", "/srv/app") + others
        return replaced(re.sub("Define SCL_HANDLER .*", handler, block), {"</VirtualHost>\n": others})

    def start_behind_tls_proxy(self, address: str) -> Client:
        """The client connects from that loopback address."""
        after = {"nginx": "example.com;\n", "apache": "example.com\n", "lighttpd": "files.\n", "haproxy": "bind :80\n"}
        config = self.shipped
        if line := after.get(self.kind):
            config = replaced(config, {line: line + recipe(self.kind, "behind-proxy")})
        inner, port, pem = self.start(config), free_port(), self.stage.path("pem")
        command = (
            "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test -keyout - -addext"
        )
        made = subprocess.run([*command.split(), "subjectAltName=IP:127.0.0.1"], check=True, capture_output=True)
        pem.write_bytes(made.stdout)
        changes = {":443": f"127.0.0.1:{port}", "/etc/ssl/private/example.com.pem": pem, ":8080": f":{inner.port}"}
        haproxy_with(self.stage, replaced(recipe("haproxy", "tls-proxy"), changes), port)
        return Client(port, ssl.create_default_context(cafile=pem), address)
