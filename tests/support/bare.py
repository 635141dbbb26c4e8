"""A root folder that holds this system's C library and no other file, to run programs in."""

import shutil
import subprocess
from pathlib import Path

from tests.support.processes import Words
from tests.support.servers import IS_ROOT

UNSHARE = ["unshare", "--mount", *([] if IS_ROOT else ["--map-root-user"])]
ENTER = 'mount --rbind /proc "$0/proc" && mount --rbind /dev "$0/dev" && exec /usr/sbin/chroot "$0" "$@"'


def has_namespaces() -> bool:
    return subprocess.run([*UNSHARE, "true"], capture_output=True).returncode == 0


def make_bare_root(root: Path) -> Path:
    for folder in ("dev", "proc", "tmp", "usr/lib", "usr/lib64"):
        (root / folder).mkdir(parents=True)
    for link in ("lib", "lib64"):
        (root / link).symlink_to(f"usr/{link}")
    architecture = subprocess.check_output(["dpkg", "--print-architecture"], text=True).strip()
    for name in subprocess.check_output(["dpkg-query", "-L", f"libc6:{architecture}"], text=True).splitlines():
        if name.startswith("/") and Path(name).is_file():
            (root / name[1:]).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(name, root / name[1:])
    return root


def inside(root: Path, *command: str) -> Words:
    """The command, as run in that root. Its mounts end with it."""
    return [*UNSHARE, "sh", "-c", ENTER, root, *command]
