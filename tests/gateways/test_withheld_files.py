"""The front servers' files and SCL itself each list the files that are never sent. The lists must agree."""

import re

from tests.support.processes import REPOSITORY

COPIES = ["apache/scl-site.inc", "nginx/snippets/scl-location.conf", "nginx/snippets/scl-site.conf"]


def pattern_in(name):
    return re.search(r"\\\.\(scl\|.*toml\$", (REPOSITORY / "config" / name).read_text())[0]


def test_the_configurations_have_one_pattern():
    assert len({pattern_in(name) for name in COPIES}) == 1


def test_scl_withholds_the_same_names(stage):
    """It tries every word of the pattern and of SCL's own lists as an extension."""
    pattern = pattern_in(COPIES[0])
    sources = "".join((REPOSITORY / name).read_text() for name in ("cgi/static_files.cpp", "interp/base/paths.hpp"))
    words = {*re.findall(r"[a-z][a-z-]+", pattern), *re.findall(r'"\.?([a-z][a-z-]*)"', sources), "php7", "PHP", "txt"}
    names = [f"a.{word}" for word in words] + ["a~", "a#", ".a", ".well-known/a", "b/scl.toml"]
    client, _ = stage.dev_server(stage.site({f"public/{name}": "-- the file --" for name in names}))
    replies = {name: client.get("/" + name.replace("#", "%23")) for name in names}
    sent = {name for name, reply in replies.items() if reply.status == 200 and reply.text == "-- the file --"}
    pages = {"a.sb"}  # a SteelBlue page prints its text
    assert sent - pages == {name for name in names if not re.search(pattern, "/" + name, re.I)}
