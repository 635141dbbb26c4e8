"""./dev on each kind of system."""

import os
import shutil
import subprocess

import pytest

from tests.support.processes import REPOSITORY
from tests.support.servers import write_files


def dev(*words, **variables):
    return subprocess.run([REPOSITORY / "dev", *words], capture_output=True, text=True, env=os.environ | variables)


@pytest.mark.parametrize(
    "system, postgres, php, browser",
    [
        ("debian-12", "postgresql-15", "php8.2-fpm", "chromium"),
        ("debian-13", "postgresql-17", "php8.4-fpm", "chromium"),
        ("ubuntu-24.04", "postgresql-16", "php8.3-fpm", "chromium-browser"),
    ],
)
def test_each_system_gets_its_own_names(system, postgres, php, browser):
    names = dev("needs", "test", "bench", SCL_SYSTEM=system).stdout.split()
    assert {"nginx", browser} <= set(names)
    assert [name for name in names if name.startswith("postgresql") or name.endswith("-fpm")] == [postgres, php]


def test_another_system_is_told_what_to_install_and_goes_on(tmp_path):
    for name in ("dev", "packages.txt"):
        shutil.copy(REPOSITORY / name, tmp_path)
    programs = {"dpkg-query": "exit 127", "apt-get": "echo apt-get >>calls; exit 1", "cmake": "echo cmake >>calls"}
    for program in write_files(tmp_path / "bin", {k: f"#!/bin/sh\n{v}\n" for k, v in programs.items()}).iterdir():
        program.chmod(0o755)
    variables = {"SCL_SYSTEM": "fedora-42", "PATH": f"{tmp_path}/bin:{os.environ['PATH']}"}
    done = subprocess.run([tmp_path / "dev", "build"], capture_output=True, text=True, env=os.environ | variables)
    assert done.returncode == 0 and "fedora-42" in done.stderr and "libre2-dev" in done.stderr
    assert set((tmp_path / "calls").read_text().split()) == {"cmake"}


@pytest.mark.parametrize("release", [[], ["11"], ["trixie"]])
def test_a_chroot_needs_a_known_release(release):
    done = dev("test", "--debian", *release)
    assert (done.returncode, done.stderr) == (2, "dev: --debian takes 12 or 13\n")
