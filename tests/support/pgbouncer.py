"""A real PgBouncer before one of the tests' databases."""

from typing import Any
from urllib.parse import urlsplit

from tests.support.processes import free_port
from tests.support.servers import IS_ROOT, Stage


def behind_pgbouncer(stage: Stage, url: str, mode: str = "transaction", servers: int = 2, options: str = "") -> str:
    """The URL that reaches the same database through a new pooler. `options` end the database's line."""
    target, port = urlsplit(url), free_port()
    name = target.path[1:]
    settings = stage.path("pgbouncer.ini")
    settings.write_text(
        f"[databases]\n{name} = host={target.hostname} port={target.port} user={target.username} {options}\n"
        f"[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = {port}\nunix_socket_dir =\nauth_type = any\n"
        f"pool_mode = {mode}\ndefault_pool_size = {servers}\n"
    )
    user: dict[str, Any] = {"user": "postgres", "group": "postgres", "cwd": "/"} if IS_ROOT else {}
    stage.start(["/usr/sbin/pgbouncer", settings], port, **user)
    return f"postgresql://{target.username}@127.0.0.1:{port}/{name}"
