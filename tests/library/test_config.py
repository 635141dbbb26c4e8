"""config, and the [site] table."""

import json
import os

from tests.support.processes import scl
from tests.support.servers import write_files

SETTINGS = """compat = false
[site]
name = "<b>Tea</b>"
tax = 20
rate = 0.25
open = true
since = 2003-05-13
origins = ["a", "b"]
menu = { zebra = "/z", apple = [1] }
"""


def run(folder, script, settings=SETTINGS, **variables):
    write_files(folder, {"scl.toml": settings, "a.scl": script})
    return scl("a.scl", cwd=folder, env={**os.environ, **variables})


def test_entries_keep_their_types_and_their_order(tmp_path):
    script = 'foreach $n in "name tax rate open since origins menu absent" echo(to_json(config($n)));'
    assert [json.loads(line) for line in run(tmp_path, script).stdout.splitlines()] == [
        *("<b>Tea</b>", 20, 0.25, True, "2003-05-13", ["a", "b"], {"zebra": "/z", "apple": [1]}, None)
    ]
    assert run(tmp_path, 'print(keys(config("menu")), config("absent", 3));').stdout == '["zebra","apple"]3'


def test_a_variable_wins_and_takes_the_type_that_it_replaces(tmp_path):
    script = 'print([config("tax"), config("open"), config("origins"), config("api-key"), config("debug", false)]);'
    variables = dict(TAX="7", OPEN="false", ORIGINS="x, y", API_KEY="007", DEBUG="on")
    printed = run(tmp_path, script, **{f"SCL_SITE_{name}": value for name, value in variables.items()}).stdout
    assert json.loads(printed) == [7, False, ["x", "y"], "007", True]
    assert "SCL_SITE_OPEN has a wrong value" in run(tmp_path, script, SCL_SITE_OPEN="maybe").stderr


def test_it_is_the_authors_text(stage):
    site = stage.site({"public/index.scl": 'print(config("name"), config("motto"), config(param("n")));'}, SETTINGS)
    client, _ = stage.dev_server(site, env={"SCL_SITE_MOTTO": "<i>"})
    assert client.get("/?n=motto").text == "<b>Tea</b><i>&lt;i&gt;"


def test_an_own_entry_at_the_top_gets_a_hint(tmp_path):
    assert "go under [site]" in run(tmp_path, "", 'shop_name = "x"').stderr
