import os
import shutil

import pytest

from tests.support.pgbouncer import behind_pgbouncer
from tests.support.servers import Postgres, Stage


@pytest.hookimpl(tryfirst=True)  # xdist reads the groups in the same hook
def pytest_collection_modifyitems(items):
    """Tests that share a module's servers run in one process."""
    for item in items:
        gateway = getattr(getattr(item, "callspec", None), "params", {}).get("gateway", "")
        item.add_marker(pytest.mark.xdist_group(f"{item.module.__name__}-{gateway}"))


@pytest.fixture
def stage():
    with Stage() as made:
        yield made


@pytest.fixture(scope="module")
def module_stage():
    with Stage() as made:
        yield made


@pytest.fixture(scope="session")
def postgres():
    with Stage() as made:
        yield Postgres(made)


@pytest.fixture(params=["sqlite", "postgresql", "pgbouncer"])
def url(request, stage):
    """An empty database of each kind."""
    if request.param == "sqlite":
        return "sqlite:data/site.db"
    direct = request.getfixturevalue("postgres").new_database()
    return behind_pgbouncer(stage, direct) if request.param == "pgbouncer" else direct


@pytest.fixture(scope="module")
def browser():
    from selenium import webdriver
    from selenium.webdriver.chrome.service import Service

    options = webdriver.ChromeOptions()
    options.binary_location = shutil.which("chromium")
    flags = """--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync
               --disable-component-update --disable-dev-shm-usage --window-size=1100,800"""
    for flag in flags.split() + ["--no-sandbox"] * (os.geteuid() == 0):
        options.add_argument(flag)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost")
    driver = webdriver.Chrome(service=Service(shutil.which("chromedriver")), options=options)
    driver.implicitly_wait(20)
    yield driver
    driver.quit()
