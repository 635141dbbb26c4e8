"""Pages that take long: the line that the slow log names, and work that is bounded before it starts."""

import pytest

from tests.support.processes import scl

COUNT = "with recursive n(i) as (select 1 union all select i + 1 from n where i < ?) select count(*) from n"


@pytest.mark.parametrize(
    "slow_part",
    ['system("sleep 0.4");', "$until = now() + 2; while now() < $until { }", f'query("{COUNT}", 9000000000000);'],
    ids=["a command", "a loop", "a query that never ends"],
)
def test_the_slow_log_names_the_line(stage, slow_part):
    files = {
        "public/index.scl": 'include("../lib.scl");\nprint(1);\n#work();\nlog(2);',
        "lib.scl": f"\nfunction #work() {{\n{slow_part}\n}}",
    }
    client, pool = stage.serve(stage.site(files, "shell = true\nslow_ms = 300\ntimeout_ms = 2500"), "nginx")
    client.get("/")
    assert "lib.scl:3:" in pool.wait_for_log("slow page")


def run(tmp_path, text, code, *flags):
    (tmp_path / "text").write_text(text)
    (tmp_path / "a.scl").write_text(f'$text = read("text");\nprint({code});\nexit();')
    return scl("run", *flags, "a.scl", cwd=tmp_path)


@pytest.mark.parametrize("start", ["", "." * 2_000_000], ids=["all of it", "only its end"])
@pytest.mark.parametrize("call", ['matches($text, "P")', 'regex_replace($text, "P", "$1")'])
def test_a_match_that_would_outlast_the_limit_is_never_begun(tmp_path, call, start):
    """Unbounded, it would take minutes, and scl() would give up on it."""
    words = "".join(f"{'x' * (n * n % 11 + 1)} " for n in range(1000)) * 3000
    result = run(tmp_path, start + words, call.replace("P", r"(\w+\s*){1,200}!"), "--timeout-ms", "300")
    assert "a.scl:2:7: the page ran for more than 300 ms" in result.stderr


def test_a_large_pattern_still_searches_a_long_text(tmp_path):
    code = r'matches($text, "\pL{3}\d") . length(regex_replace($text, "(\pL+)-(\pL+)", "$2"))'
    assert run(tmp_path, "thé vert-pâle " * 200_000, code, "--timeout-ms", "20000").stdout == "false1800000"
