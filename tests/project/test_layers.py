"""A folder may include only from the layers that its line in a CMakeLists.txt USES, directly or through them.

The linker cannot see to that: a header needs no linking, and the programs link every layer anyway.
"""

import os
import re
from pathlib import Path

from tests.support.processes import REPOSITORY


def layers():
    """The folder of each layer, and the layers that it names, in the order in which they are declared."""
    found = {}
    for top in ("interp", "cgi", "server"):
        text = (REPOSITORY / top / "CMakeLists.txt").read_text()
        for name, folder, uses in re.findall(r"scl_layer\((\w+) (\S+) USES ([^)]*)\)", text):
            found[name] = (Path(os.path.normpath(f"{top}/{folder}")), uses.split())
    return found


def test_includes_point_only_downwards():
    declared = layers()
    allowed, faults, seen = {}, [], set()
    for name, (folder, uses) in declared.items():
        below = [used for used in uses if used in declared]
        assert all(used in allowed for used in below), f"{name} uses a layer that is declared after it"
        allowed[name] = {folder}.union(*(allowed[used] for used in below))
        for source in (REPOSITORY / folder).rglob("*.?pp"):
            seen.add(source)
            for header in re.findall(r'^#include "([^"]*/[^"]*)"', source.read_text(), re.M):
                if not any(Path(header).is_relative_to(one) for one in allowed[name]):
                    faults.append(f"{source.relative_to(REPOSITORY)} includes {header}")
    assert not faults
    assert seen == {source for top in ("interp", "cgi", "server") for source in (REPOSITORY / top).rglob("*.?pp")}
    assert Path("interp/syntax") not in allowed["scl_vm"]
    assert Path("interp/cli") not in allowed["scl_fastcgi"] | allowed["scl_dev"]
