"""Runs the shipped units' own commands, for machines on which systemd is not process 1."""

import re
import shlex
import socket
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tests.support.processes import Server, children_of, eventually
from tests.support.servers import Stage, replaced

# Puts the sockets on descriptors 3 onwards, as systemd does, and runs the command.
ACTIVATE = """
import fcntl, os, sys
sockets = [fcntl.fcntl(int(number), fcntl.F_DUPFD_CLOEXEC, 100) for number in sys.argv[1].split(",")]
os.closerange(3, 100)
for at, number in enumerate(sockets):
    os.dup2(number, 3 + at)
os.execve(sys.argv[2], sys.argv[2:], {**os.environ, "LISTEN_PID": str(os.getpid()), "LISTEN_FDS": str(len(sockets))})
"""

# An EnvironmentFile, and what systemd makes of it. tests/systemd holds the real one to that.
VARIABLES_FILE = r"""
# V_COMMENT=1
  ; V_COMMENT=2
V_URL=postgresql://a:p$w@db/shop?sslmode=require&x=`y`;z #1
  V_SPACED = two  words \t
V_SINGLE='a "b" \c
d'
V_DOUBLE="a \"b\" \$c \n \\ \
d" 'e' f"g"
V_JOINED=a\
b\ c
V_EMPTY=
V_TWICE=1
V_TWICE=2
export V_EXPORTED=1
V_ALONE
V_CRLF=é \r
V_LAST='open""".replace(
    r"\t", "\t"
).replace(
    r"\r", "\r"
)
VARIABLES = {
    "V_URL": "postgresql://a:p$w@db/shop?sslmode=require&x=`y`;z #1",
    "V_SPACED": "two  words",
    "V_SINGLE": 'a "b" \\c\nd',
    "V_DOUBLE": 'a "b" $c \\n \\ def"g"',
    "V_JOINED": "ab c",
    "V_EMPTY": "",
    "V_TWICE": "2",
    "V_CRLF": "é",
    "V_LAST": "open",
}


class Service:
    """scl.socket, which stays open, and scl.service, which may be stopped and started on it. With an `instance`, the
    templated pair."""

    def __init__(
        self, stage: Stage, site: Path, program: Path, sockets: int = 1, instance: str = "", **options: Any
    ) -> None:
        self._stage = stage
        self._options = options
        text = (stage.config / f"systemd/scl{'@' if instance else ''}.service").read_text().replace("%i", instance)
        changes = {"/usr/bin/scl-fcgi": program, f"/srv/{instance or 'site'}": site}
        self.unit = dict(re.findall(r"^(\w+)=(.*)", replaced(text, changes), re.M))
        self.addresses = [stage.path("sock") for _ in range(sockets)]
        self._sockets = [stage.enter_context(socket.socket(socket.AF_UNIX)) for _ in self.addresses]
        for listener, address in zip(self._sockets, self.addresses):
            listener.bind(str(address))
            listener.listen(4096)
            address.chmod(0o666)
        self._log = stage.path("log")
        self.start()

    def start(self) -> None:
        numbers: Sequence[int] = [listener.fileno() for listener in self._sockets]
        command = [
            "/usr/bin/python3",
            "-Sc",
            ACTIVATE,
            ",".join(map(str, numbers)),
            *shlex.split(self.unit["ExecStart"]),
        ]
        self.pool: Server = self._stage.start(
            command, self.addresses[0], self._log, pass_fds=numbers, umask=int(self.unit["UMask"], 8), **self._options
        )
        eventually(lambda: children_of(self.pool.process.pid))

    def reload(self) -> "subprocess.CompletedProcess[str]":
        pid = str(self.pool.process.pid)
        words = [pid if word == "$MAINPID" else word for word in shlex.split(self.unit["ExecReload"])]
        user = {name: self._options[name] for name in ("user", "group") if name in self._options}
        return subprocess.run(words, env={"MAINPID": pid}, capture_output=True, text=True, **user)
