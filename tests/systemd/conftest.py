"""Each module has one guest, and its tests go on from where the one before left it."""

import pytest

from tests.support.processes import BUILD
from tests.systemd.guest import Guest


@pytest.fixture(scope="module")
def guest(module_stage):
    booted = Guest(module_stage)
    (package,) = BUILD.glob("scl_*.deb")
    booted.put(f"build/{package.name}", package.read_bytes())
    return booted
