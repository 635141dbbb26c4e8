"""The sizes and depths in limits.md are exact: a page at the limit runs, and one step past it fails."""

import pytest

from tests.support.processes import REPOSITORY
from tests.support.servers import write_files

KB, MB = 1024, 1024 * 1024


def reading(function, make):
    return lambda n: {"page.scl": f'$v = {function}(read("input.txt"));', "input.txt": make(n)}


def padded(start, end, filler):
    return lambda n: start + filler * (n - len(start) - len(end)) + end


def script(make):
    return lambda n: {"page.scl": make(n)}


def calls(n):
    return f"function #f($n) {{ if $n > 1 #f($n - 1); }} #f({n});"


def includes(n):
    return {"page.scl": '$n = 0; include("part.scl");', "part.scl": f'$n += 1; if $n < {n} include("part.scl");'}


def headers(n):
    sizes = [n // 3, n // 3, n - 2 * (n // 3)]
    return "".join(f'set_header("X-{k}", "{"a" * (size - len("X-0: ") - 2)}");' for k, size in enumerate(sizes))


# For each limit: its words in the manual, its number, and the files of a page that goes so far.
LIMITS = {
    "calls": ("| Calls | 10,000 deep", 10_000, script(calls)),
    "includes": ("| 64 deep", 64, includes),
    "json": ("JSON, HTML trees | 512 deep", 512, reading("from_json", lambda n: "[" * n + "]" * n)),
    "html": ("JSON, HTML trees | 512 deep", 512, reading("parse_html", lambda n: "<div>" * (n - 2))),
    "yaml": ("| YAML | 512 deep", 512, reading("from_yaml", lambda n: "[" * n + "]" * n)),
    "toml-size": (
        "256 KB",
        256 * KB,
        reading("front_matter", lambda n: f"+++\n{padded('a=1#', chr(10), 'x')(n)}+++\n"),
    ),
    "toml-dots": ("4,096 dots", 4096, reading("front_matter", lambda n: f"+++\na=[{'1.5,' * n}]\n+++\n")),
    "cookie": ("4,000;", 4000, script(lambda n: f'set_cookie("a", "{"b" * (n - 1)}");')),
    "header": ("8,000;", 8000, script(lambda n: f'set_header("X-A", "{"b" * (n - 7)}");')),
    "headers": ("15,000 bytes", 15_000, script(headers)),
    "script-size": ("| A script | 4 MB", 4 * MB, script(padded("/*", "*/", " "))),
    "nesting": ("200 levels of nesting", 200, script(lambda n: "{" * n + "}" * n)),
}


@pytest.fixture(scope="module")
def served(module_stage):
    site = module_stage.site({})
    return site, *module_stage.serve(site, "nginx")


@pytest.mark.parametrize("name", LIMITS)
def test_a_limit_is_where_the_manual_says(served, name):
    site, client, pool = served
    words, limit, files_for = LIMITS[name]
    assert words in (REPOSITORY / "docs/limits.md").read_text()
    statuses = []
    for n in (limit, limit + 1):
        write_files(site / f"public/{name}-{n}", files_for(n))
        statuses.append(client.get(f"/{name}-{n}/page").status)
    assert statuses == [200, 500], pool.log[-500:]


def test_a_form_may_have_10000_fields(served):
    site, client, _ = served
    write_files(site, {"public/form.scl": "print(length(params()));"})
    replies = [client.post("/form", {f"f{k}": "" for k in range(n)}) for n in (10_000, 10_001)]
    assert (replies[0].text, replies[1].status) == ("10000", 413)


@pytest.mark.parametrize("operator, count, status", [("+", 990, 200), ("+", 1000, 500), (".", 5000, 200)])
def test_a_chain_has_about_1000_operators(served, operator, count, status):
    site, client, _ = served
    write_files(site, {f"public/chain{count}.scl": "$a = 1; $b = $a" + f" {operator} $a" * count + ";"})
    assert client.get(f"/chain{count}").status == status
