"""The same pages in each system, behind one nginx, under wrk."""

import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from statistics import median

from tests.bench.inputs import QUERY, make_site
from tests.bench.report import Comparison, figure, table
from tests.support.http import Client
from tests.support.processes import BIN, Server, children_of, free_port
from tests.support.servers import IS_ROOT, Stage, replaced, write_files

CONNECTIONS = 32
PHP_AT_ITS_BEST = [
    "opcache.enable=1",
    "opcache.jit=tracing",
    "opcache.jit_buffer_size=64M",
    "opcache.file_update_protection=0",
    "output_buffering=4096",  # as in the php.ini that PHP ships for production
    "expose_php=0",
]

# The name of each page, what it is, and how many times less CPU than PHP-FPM it should take.
PAGES = {
    "shop": ("Shop of 60 products", 3.0),
    "comments": ("50 comments, by concatenation", 2.0),
    "api": ("JSON API of 200 rows", 2.0),
    "totals": ("43 KB of JSON, summed", 2.0),
    "groups": ("500 rows, grouped", 1.5),
    "words": ("5,000 words, counted", 1.0),
    "page": ("5 KB page", 6.0),
    "rows": ("12 SQLite rows", 5.0),
    "table": ("500 × 10 table", 3.0),
    "fib": ("fib(22), by return", 0.5),
    "fib2003": ("fib(22), by $Return", 0.5),
}


@dataclass
class System:
    name: str
    client: Client
    extension: str
    server: Server


@dataclass
class Turn:
    requests: int
    per_second: float
    p99_ms: float
    cpu_us: float
    memory_mb: float


def php_flags() -> list[str]:
    return [
        "-n",
        *(
            word
            for setting in ["zend_extension=opcache", "extension=pdo", "extension=pdo_sqlite", *PHP_AT_ITS_BEST]
            for word in ("-d", setting)
        ),
    ]


def start_php(stage: Stage) -> Server:
    """A child for each connection, as a kept connection holds one."""
    socket, config = stage.path("sock"), stage.path("php-fpm.conf")
    pool = f"listen = {socket}\nlisten.mode = 0666\npm = static\npm.max_children = {CONNECTIONS + 2}\n"
    config.write_text(f"[global]\nerror_log = /dev/stderr\n[bench]\n{pool}" + "user = root\n" * IS_ROOT)
    return stage.start(["/usr/sbin/php-fpm8.2", "-F", "-R", "-y", config, *php_flags()], socket)


def start_systems(stage: Stage, site: Path, baseline: Path | None) -> list[System]:
    backends = {"SCL": stage.pool(site), "PHP-FPM": start_php(stage)}
    if baseline:
        stage.bin = baseline.resolve()
        backends["SCL baseline"] = stage.pool(site)
    limit = stage.path("sock")
    backends["Fixed bytes"] = stage.start([BIN / "fixed-responder", limit, site / "expected"], limit)
    ports = {name: free_port() for name in [*backends, "Lua in nginx"]}

    shipped = (stage.config / "nginx/snippets/scl-fastcgi.conf").read_text()
    blocks = []
    for number, (name, server) in enumerate(backends.items()):
        rules = replaced(shipped, {"fastcgi_pass scl;": f"fastcgi_pass backend{number};"})
        if name == "PHP-FPM":
            rules = replaced(rules, {"ssi on;": "fastcgi_param SCRIPT_FILENAME $document_root$uri;"})
        blocks.append(
            f"upstream backend{number} {{ server unix:{server.address}; keepalive 64; keepalive_requests 100000; }}"
        )
        blocks.append(f"server {{ listen 127.0.0.1:{ports[name]}; root {site}/public; location / {{ {rules} }} }}")
    lua = "".join(f"location = /{page}.lua {{ content_by_lua_file {site}/public/{page}.lua; }}" for page in PAGES)
    blocks.append(
        f"server {{ listen 127.0.0.1:{ports['Lua in nginx']}; root {site}/public; default_type text/html; {lua} }}"
    )
    modules = "".join(f"load_module /usr/lib/nginx/modules/{name}_module.so;" for name in ("ndk_http", "ngx_http_lua"))
    backends["Lua in nginx"] = stage.nginx_with(
        "keepalive_requests 1000000;\n" + "\n".join(blocks), ports["SCL"], modules
    )
    extensions = {"PHP-FPM": "php", "Lua in nginx": "lua"}
    return [System(name, Client(ports[name]), extensions.get(name, "scl"), server) for name, server in backends.items()]


def processes_of(server: Server) -> list[Path]:
    return [Path(f"/proc/{pid}") for pid in [server.process.pid, *children_of(server.process.pid)]]


def cpu_ns(server: Server) -> int:
    return sum(
        int(path.read_text().split()[0])
        for process in processes_of(server)
        for path in process.glob("task/*/schedstat")
    )


def memory_mb(server: Server, kind: str = "Pss") -> float:
    texts = [(process / "smaps_rollup").read_text() for process in processes_of(server)]
    return sum(int(re.findall(rf"^{kind}:\s+(\d+)", text, re.M)[0]) for text in texts) / 1024


def take_turn(system: System, page: str, seconds: int) -> Turn:
    url = f"{system.client.url}/{page}.{system.extension}{QUERY}"
    before = cpu_ns(system.server)
    output = subprocess.check_output(["wrk", "-t1", f"-c{CONNECTIONS}", f"-d{seconds}s", "--latency", url], text=True)
    used = cpu_ns(system.server) - before
    if "Non-2xx" in output or "Socket errors" in output:
        raise RuntimeError(f"{system.name} failed under load:\n{output}")
    requests = int(re.findall(r"(\d+) requests in", output)[0])
    p99, unit = re.findall(r"99%\s+([\d.]+)(\w+)", output)[0]
    rate = float(re.findall(r"Requests/sec:\s+([\d.]+)", output)[0])
    return Turn(
        requests,
        rate,
        float(p99) * {"us": 0.001, "ms": 1, "s": 1000}[unit],
        used / requests / 1000,
        memory_mb(system.server),
    )


def in_our_spelling(page: bytes) -> bytes:
    """PHP writes two escapes in another way, with the same meaning."""
    return re.sub(rb"\\u00[0-9A-F]{2}", lambda escape: escape[0].lower(), page.replace(b"&#039;", b"&#39;"))


def check_same_page(site: Path, systems: list[System], page: str) -> None:
    expected = systems[0].client.get(f"/{page}.scl{QUERY}")
    write_files(site, {f"expected/{page}.scl": expected.body})
    for system in systems:
        reply = system.client.get(f"/{page}.{system.extension}{QUERY}")
        if (reply.status, in_our_spelling(reply.body)) != (200, expected.body):
            raise RuntimeError(
                f"{system.name} gives another {page}: {reply.status} {reply.body[:300]!r}\n{system.server.log}"
            )


def compare(pages: list[str], rounds: int, seconds: int, baseline: Path | None) -> list[Comparison]:
    comparisons, rows = [], []
    with Stage() as stage:
        site = make_site(stage)
        everyone = start_systems(stage, site, baseline)
        for page in pages:
            title, target = PAGES[page]
            systems = [one for one in everyone if (site / f"public/{page}.{one.extension}").exists()]
            check_same_page(site, systems, page)
            for system in systems:
                take_turn(system, page, 1)  # warms caches and JIT compilers
            turns = [{one.name: take_turn(one, page, seconds) for one in systems} for _ in range(rounds)]

            def typical(name: str, field: str) -> float:
                return float(median(getattr(turn[name], field) for turn in turns))

            rows += [
                [
                    title,
                    one.name,
                    *(figure(typical(one.name, field)) for field in ("per_second", "p99_ms", "cpu_us", "memory_mb")),
                ]
                for one in systems
            ]
            comparisons.append(
                Comparison(
                    f"{title}, CPU", "µs", typical("SCL", "cpu_us"), "PHP-FPM", typical("PHP-FPM", "cpu_us"), target
                )
            )
            if page == "page":
                ours, limit = (1e6 / typical(name, "per_second") for name in ("SCL", "Fixed bytes"))
                comparisons.append(Comparison(f"{title}, 1 ÷ request rate", "µs", ours, "Fixed bytes", limit, 0.8))
    print(table("Page | System | Requests/s | p99, ms | CPU, µs | Memory, MB", rows))
    return comparisons


def soak() -> None:
    """The pool's resident memory over a million requests."""
    with Stage() as stage:
        site = make_site(stage)
        client, pool = stage.serve(site, "nginx")
        rows, total = [], 0
        for _ in range(60):
            total += take_turn(System("SCL", client, "scl", pool), "page", 5).requests
            rows.append([f"{total:,}", figure(memory_mb(pool, "Rss"))])
            if total >= 1_000_000 + int(rows[0][0].replace(",", "")):
                break
    print(
        table(
            "Requests for the 5 KB page | Resident memory of both processes, MB",
            [rows[0], rows[len(rows) // 2], rows[-1]],
        )
    )
