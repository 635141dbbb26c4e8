"""The same pages in each system, behind one nginx, under wrk."""

import re
import subprocess
from dataclasses import astuple, dataclass
from pathlib import Path
from statistics import median

from tests.bench.inputs import QUERY, make_postgres, make_site
from tests.bench.report import Comparison, figure, table
from tests.support.http import Client
from tests.support.processes import BIN, Server, children_of, free_port
from tests.support.servers import IS_ROOT, Stage, replaced, write_files

CONNECTIONS = 32

# Two limits, each of which does a part of any FastCGI server's work and no more. The first is none for the request
# rate: it sleeps between requests, and nginx pays for waking it.
CPU_LIMIT = "Stored bytes over FastCGI"
RATE_LIMIT = "nginx alone"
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
    "shop": ("Shop of 60 products, by makepage", 3.0),
    "rendered": ("The shop, by render", 3.5),
    "comments": ("50 comments, by concatenation", 2.0),
    "api": ("JSON API of 200 rows", 2.0),
    "totals": ("43 KB of JSON, summed", 2.0),
    "groups": ("500 rows, grouped", 1.5),
    "words": ("5,000 words, counted", 1.0),
    "page": ("5 KB page", 6.0),
    "rows": ("12 SQLite rows", 5.0),
    "postgres": ("12 PostgreSQL rows", 2.0),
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
    requests: float
    per_second: float
    p99_ms: float
    cpu_us: float
    memory_mb: float


def php_flags(extensions: str) -> list[str]:
    settings = ["zend_extension=opcache", *(f"extension={name}" for name in extensions.split()), *PHP_AT_ITS_BEST]
    return ["-n", *(word for setting in settings for word in ("-d", setting))]


def start_php(stage: Stage, extensions: str, variables: str = "") -> Server:
    """A child for each connection, as a kept connection holds one."""
    socket, config = stage.path("sock"), stage.path("php-fpm.conf")
    pool = f"listen = {socket}\nlisten.mode = 0666\npm = static\npm.max_children = {CONNECTIONS + 2}\n{variables}"
    config.write_text(f"[global]\nerror_log = /dev/stderr\n[bench]\n{pool}" + "user = root\n" * IS_ROOT)
    program = max(Path("/usr/sbin").glob("php-fpm*"))  # its name ends in its version
    return stage.start([program, "-F", "-R", "-y", config, *php_flags(extensions)], socket)


def start_backends(stage: Stage, site: Path, page: str, baseline: Path | None) -> dict[str, Server]:
    """The FastCGI servers that have this page."""
    flags: list[str] = []
    if page == "postgres":
        url, dsn = make_postgres(stage)
        flags = ["--database", url]
        backends = {"PHP-FPM": start_php(stage, "pdo pdo_pgsql", f'env[BENCH_DSN] = "{dsn}"\n')}
    else:
        backends = {"PHP-FPM": start_php(stage, "pdo pdo_sqlite")}
    if (site / f"public/{page}.twig.php").exists():
        backends["Twig"] = start_php(stage, "pdo pdo_sqlite ctype mbstring")
    backends = {"SCL": stage.pool(site, *flags), **backends}
    if baseline:
        stage.bin = baseline.resolve()
        backends["SCL baseline"] = stage.pool(site, *flags)
    socket = stage.path("sock")
    backends[CPU_LIMIT] = stage.start([BIN / "fixed-responder", socket, site / "expected"], socket)
    return backends


def start_systems(stage: Stage, site: Path, page: str, baseline: Path | None) -> list[System]:
    backends = start_backends(stage, site, page, baseline)
    locations = {RATE_LIMIT: f"root {site}/expected; open_file_cache max=4;"}
    if (site / f"public/{page}.lua").exists():
        locations["Lua in nginx"] = f"content_by_lua_file {site}/public/{page}.lua;"
    shipped = (stage.config / "nginx/snippets/scl-fastcgi.conf").read_text()
    blocks = ["keepalive_requests 1000000; default_type text/html;"]
    for number, (name, server) in enumerate(backends.items()):
        locations[name] = replaced(shipped, {"fastcgi_pass scl;": f"fastcgi_pass backend{number};"})
        if name in ("PHP-FPM", "Twig"):
            locations[name] = replaced(
                locations[name], {"ssi on;": "fastcgi_param SCRIPT_FILENAME $document_root$uri;"}
            )
        blocks.append(
            f"upstream backend{number} {{ server unix:{server.address}; keepalive 64; keepalive_requests 100000; }}"
        )
    ports = {name: free_port() for name in [*backends, *locations]}
    for name, port in ports.items():
        blocks.append(f"server {{ listen 127.0.0.1:{port}; root {site}/public; location / {{ {locations[name]} }} }}")
    modules = "".join(f"load_module /usr/lib/nginx/modules/{name}_module.so;" for name in ("ndk_http", "ngx_http_lua"))
    nginx = stage.nginx_with("\n".join(blocks), ports["SCL"], modules)
    extensions = {"PHP-FPM": "php", "Twig": "twig.php", "Lua in nginx": "lua"}
    return [
        System(name, Client(port), extensions.get(name, "scl"), backends.get(name, nginx))
        for name, port in ports.items()
    ]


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


def measure(page: str, rounds: int, seconds: int, baseline: Path | None) -> dict[str, Turn]:
    """For each system, the median of each figure over its turns."""
    with Stage() as stage:
        site = make_site(stage)
        systems = start_systems(stage, site, page, baseline)
        check_same_page(site, systems, page)
        for system in systems:
            take_turn(system, page, 1)  # warms caches and JIT compilers
        turns = [{one.name: take_turn(one, page, seconds) for one in systems} for _ in range(rounds)]
    columns = {name: zip(*(astuple(turn[name]) for turn in turns)) for name in turns[0]}
    return {name: Turn(*(float(median(column)) for column in columns[name])) for name in columns}


def compare(pages: list[str], rounds: int, seconds: int, baseline: Path | None) -> list[Comparison]:
    comparisons, rows = [], []
    for page in pages:
        title, target = PAGES[page]
        results = measure(page, rounds, seconds, baseline)
        ours, cpu_limit, rate_limit = results["SCL"], results.pop(CPU_LIMIT), results.pop(RATE_LIMIT)
        if ours.cpu_us < cpu_limit.cpu_us or ours.per_second > rate_limit.per_second:
            raise RuntimeError(f"{page} beat a limit, so the machine is too busy to measure on: {ours}")
        for name, one in results.items():
            rows.append([title, name, *map(figure, (one.per_second, one.p99_ms, one.cpu_us, one.memory_mb))])
        rows.append([title, "The limits", figure(rate_limit.per_second), "", figure(cpu_limit.cpu_us), ""])
        comparisons += [
            Comparison(title, "µs", ours.cpu_us, peer, results[peer].cpu_us, target)
            for peer in ("PHP-FPM", "Twig")
            if peer in results
        ]
    print(table("Page | System | Requests/s | p99, ms | CPU, µs | Memory, MB", rows))
    return comparisons


def soak() -> None:
    """The pool's resident memory over a million requests."""
    with Stage() as stage:
        site = make_site(stage)
        client, pool = stage.serve(site, "nginx")
        rows, total = [], 0.0
        for _ in range(60):
            total += take_turn(System("SCL", client, "scl", pool), "page", 5).requests
            rows.append([f"{total:,.0f}", figure(memory_mb(pool, "Rss"))])
            if total >= 1_000_000 + int(rows[0][0].replace(",", "")):
                break
    print(
        table(
            "Requests for the 5 KB page | Resident memory of both processes, MB",
            [rows[0], rows[len(rows) // 2], rows[-1]],
        )
    )
