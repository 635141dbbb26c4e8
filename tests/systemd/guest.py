"""The disk that make-guest made, booted under qemu. Its changes are thrown away, and it can reach no other host."""

import http.client
import os
import shlex
import socket
import ssl
import subprocess
import time
from pathlib import Path

from tests.support.http import Client
from tests.support.processes import REPOSITORY, eventually, free_port
from tests.support.servers import Stage

CACHE = Path(os.environ.get("SCL_SYSTEMD_CACHE", REPOSITORY / "build-systemd"))


class Visitor(Client):
    """Asks for a host name at a port that leads to the guest. Over TLS it checks the certificate for that name."""

    def __init__(self, port: int, host: str, authority: str | None) -> None:
        super().__init__(port, ssl.create_default_context(cadata=authority) if authority else None)
        self._host = host

    def _connect(self) -> http.client.HTTPConnection:
        connection = http.client.HTTPConnection(self._host)
        connection.sock = eventually(self._open, 120)
        return connection

    def _open(self) -> socket.socket | None:
        """None if the server has no certificate just now, as Caddy at first and during a reload. Nothing was sent."""
        plain = socket.create_connection(("127.0.0.1", self.port), timeout=90)
        try:
            return self._tls.wrap_socket(plain, server_hostname=self._host) if self._tls else plain
        except ssl.SSLError as error:
            if error.reason != "TLSV1_ALERT_INTERNAL_ERROR":
                raise
            return None


class Guest:
    def __init__(self, stage: Stage) -> None:
        self.authority: str | None = None  # the certificate that visitors trust
        self._ports = {inside: free_port() for inside in (22, 80, 443)}
        forwards = "".join(f",hostfwd=tcp:127.0.0.1:{port}-:{inside}" for inside, port in self._ports.items())
        self._console = stage.path("console")
        qemu = f"""qemu-system-x86_64 -accel tcg -m 1536 -nodefaults -display none -serial file:{self._console}
            -device virtio-rng-pci -nic user,model=virtio-net-pci,restrict=on{forwards}""".split()
        qemu += ["-kernel", f"{CACHE}/vmlinuz", "-initrd", f"{CACHE}/initrd.img"]
        qemu += ["-append", "root=/dev/vda console=ttyS0 quiet norandmaps mitigations=off"]  # these spare the emulator
        qemu += ["-drive", f"file={CACHE}/disk.img,format=raw,if=virtio,snapshot=on"]
        self._qemu = stage.start(qemu, self._ports[22])
        options = f"""BatchMode=yes ConnectTimeout=20 StrictHostKeyChecking=no UserKnownHostsFile=/dev/null
            LogLevel=ERROR ControlMaster=auto ControlPersist=yes ControlPath={stage.path("ssh")}
            ServerAliveInterval=60"""
        self._ssh = ["ssh", "-F", "none", "-i", f"{CACHE}/key", "-p", str(self._ports[22])]
        self._ssh += [*(f"-o{option}" for option in options.split()), "ada@127.0.0.1"]
        self._boot = ""
        self._wait_for_boot()

    def _wait_for_boot(self) -> None:
        deadline = time.monotonic() + 900
        while (boot := self.attempt("cat /proc/sys/kernel/random/boot_id").stdout) in ("", self._boot):
            if time.monotonic() > deadline or self._qemu.process.poll() is not None:
                raise RuntimeError(f"the guest did not boot:\n{self._qemu.log}{self._console.read_text()[-3000:]}")
            time.sleep(2)
        self._boot = boot
        self.attempt("systemctl is-system-running --wait")

    def reboot(self) -> None:
        self.attempt("sudo systemctl reboot")
        self._wait_for_boot()

    def attempt(self, script: str, given: bytes = b"") -> "subprocess.CompletedProcess[str]":
        """Runs shell commands as a user who has sudo, in their home folder."""
        done = subprocess.run(
            [*self._ssh, f"bash -ec {shlex.quote(script)}"], input=given, capture_output=True, timeout=900
        )
        return subprocess.CompletedProcess(script, done.returncode, done.stdout.decode(), done.stderr.decode())

    def run(self, script: str, given: bytes = b"") -> str:
        done = self.attempt(script, given)
        if done.returncode != 0:
            log = self.attempt("sudo journalctl -n 25").stdout
            raise AssertionError(f"{script}\n{done.stdout}{done.stderr}\n{log}")
        return done.stdout

    def put(self, path: str, content: str | bytes) -> None:
        self.run(f"install -D -m 644 /dev/stdin {path}", content.encode() if isinstance(content, str) else content)

    def visitor(self, host: str = "example.com", tls: bool = True) -> Visitor:
        authority = self.authority if tls else None
        return Visitor(self._ports[443 if authority else 80], host, authority)

    def show(self, unit: str, name: str) -> str:
        return self.run(f"systemctl show --property={name} --value {unit}").strip()

    def log(self, unit: str = "scl") -> str:
        return self.run(f"sudo journalctl --sync; sudo journalctl -o cat -u {unit}")
