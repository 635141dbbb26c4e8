"""A machine of a test's own, in namespaces: what it does to /etc, /srv and the users is seen nowhere else, and its only
network is its own loopback. nginx, Caddy's check and the users are real. systemctl is a script."""

import shlex
import subprocess
from pathlib import Path

import pytest

from tests.support.processes import BIN, children_of
from tests.support.servers import Stage

PREPARE = """
for folder in /run /srv /usr/local /usr/lib/systemd/system /var/log /var/lib/nginx /var/lib/caddy; do
  mount -t tmpfs -o mode=755 own $folder
done
mkdir -p /run/systemd/system /run/etc /run/work /run/tools /var/log/nginx
mount -t overlay -o lowerdir=/etc,upperdir=/run/etc,workdir=/run/work own /etc
rm -rf /etc/nginx/conf.d/* /etc/nginx/snippets/scl-* /etc/caddy/* /etc/default/scl* /etc/systemd/system/scl*
printf '{\\n\\tlocal_certs\\n}\\n:80 {\\n\\trespond welcome\\n}' >/etc/caddy/Caddyfile
chown caddy /var/lib/caddy
ip link set lo up
echo ready
read -r _
"""

# It fails for the words in /run/failing, and shows the properties in /run/UNIT.
SYSTEMCTL = """#!/bin/sh
echo "$*" >>/run/calls
if grep -sqxF -- "$*" /run/failing; then echo "Job failed." >&2; exit 1; fi
case $* in
  show*) cat "/run/$3" 2>/dev/null || true ;;
  is-active*) [ -s "/run/$3.pid" ] ;;
  "reload-or-restart nginx") if [ -s /run/nginx.pid ]; then nginx -s reload; else nginx; fi >/dev/null 2>&1 ;;
  "restart scl"*)
    name=${2%.service} && name=${name#scl} && name=${name#@}
    /usr/local/lib/scl/scl-fcgi --site "/srv/${name:-site}" --listen "unix:/run/scl/${name:-scl}.sock" \\
      --user "scl${name:+-$name}" --socket-group www-data >>/run/pools.log 2>&1 &
    ;;
esac
"""


class PrivateRoot:
    def __init__(self, stage: Stage) -> None:
        self._home = stage.folder
        spaces = ["unshare", "--mount", "--net", "--pid", "--fork", "--mount-proc"]
        if subprocess.run([*spaces, "true"], capture_output=True).returncode != 0:
            pytest.skip("it needs root, and the right to make namespaces")
        # When its input closes it ends, and every process inside ends with it.
        holder = stage.enter_context(
            subprocess.Popen([*spaces, "sh", "-ec", PREPARE], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        )
        if holder.stdout is None or holder.stdout.readline() != b"ready\n":
            raise RuntimeError("the private root could not be made")
        (self._first,) = children_of(holder.pid)
        self.path("/run/tools/systemctl").write_text(SYSTEMCTL)
        self.path("/run/tools/systemctl").chmod(0o755)

    def path(self, inside: str) -> Path:
        return Path(f"/proc/{self._first}/root{inside}")

    def attempt(self, script: str) -> "subprocess.CompletedProcess[str]":
        """Runs shell commands inside, in the stage's folder."""
        # Without --root, a run in a chroot would leave that, and with it the folders that were mounted there.
        enter = ["nsenter", f"--target={self._first}", "--mount", "--net", "--pid", "--root", "--wd"]
        env = {"PATH": f"/run/tools:{BIN}:/usr/sbin:/usr/bin:/sbin:/bin", "HOME": str(self._home)}
        script = f'test -x /run/tools/systemctl\ncd {shlex.quote(str(self._home))}\nsudo() {{ "$@"; }}\n{script}'
        return subprocess.run([*enter, "sh", "-ec", script], env=env, capture_output=True, text=True, timeout=120)

    def run(self, script: str) -> str:
        done = self.attempt(script)
        if done.returncode != 0:
            raise AssertionError(f"{script}\n{done.stdout}{done.stderr}")
        return done.stdout

    def state(self) -> str:
        """Every name, owner, mode and content that setting up could change."""
        return self.run(
            "find /etc/nginx /etc/caddy /etc/systemd/system /etc/passwd /srv /usr/local -printf '%p %u %m %l\\n'"
            " -type f ! -name scl-fcgi -exec cksum {} + | sort"
        )
