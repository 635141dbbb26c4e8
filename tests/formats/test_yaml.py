"""from_yaml."""

import pytest
import yaml

from tests.support.data import evaluate, run_on


@pytest.mark.parametrize(
    "text",
    [
        "",
        "plain",
        "a:\n- b\n- {c: [d, 'e''s'], f: \"\\u00e9\\n\"}\ng:\n  h: ~\ni:\n",
        "a: >\n  b\n  c\n\n  d\ne: |-\n  f\n   g\nh: i\n  j # k\n",
        "a: [true, False, NULL, 'true', !!str null, ! x, tRue]",
        "x: &x {a: b, c: d}\ny: &y {a: e, f: g}\nz: {c: h, <<: [*x, *y]}\nw: {<<: *x, a: i, '<<': j}",
        "a: b\r\na: c\r\n",
        "%YAML 1.1\n---\n- a\n...\n",
    ],
)
def test_agrees_with_pyyaml(tmp_path, text):
    assert evaluate(tmp_path, "from_yaml($text)", text) == yaml.safe_load(text)


def test_other_scalars_and_all_keys_stay_as_written(tmp_path):
    words = ["007", "1.10", "no", "on", "0x1F", "1e3", "12:30", "2024-03-05", "3"]
    text = f"---\ntrue: [{', '.join(words)}]\n1: a\nnull: b\n---\n"
    assert evaluate(tmp_path, "from_yaml($text)", text.encode("utf-16")) == {"true": words, "1": "a", "null": "b"}


def test_keys_and_values_are_outside_text(tmp_path):
    page = 'makepage("<p>{{k}}{{v}}", ["k": keys(from_yaml($text))[0], "v": from_yaml($text)["<a>"][0]])'
    assert evaluate(tmp_path, page, "<a>: [<b>]") == "<p>&lt;a&gt;&lt;b&gt;"


@pytest.mark.parametrize(
    "text, message",
    [
        ("a: b\nc: d: e", "YAML line 2: mapping values are not allowed"),
        ("a:\n\t- b", "YAML line 2"),
        ("a: 'b\nc: d\n", "from line 1"),
        ("a\n\x01", "YAML line 2: control characters"),
        ("a: &a [*a]", "no complete value above has the anchor 'a'"),
        ("a: {{ b }}", "a key is not a text"),
        ("a: !ruby/object b", "unknown tag"),
        ("<<: a", "<< needs a map"),
        ("a\n---\nb", "YAML line 3: there is a second document"),
    ],
)
def test_errors(tmp_path, text, message):
    run = run_on(tmp_path, "from_yaml($text)", text)
    assert run.returncode == 1 and message in run.stderr


def test_the_limit_on_nesting(tmp_path):
    def nested(depth, inner=""):
        return "[" * depth + inner + "]" * depth

    assert evaluate(tmp_path, "length(from_yaml($text))", nested(512)) == 1
    for text in (nested(513), "[" * 1_000_000, "- " * 513, f"- &a {nested(300)}\n- {nested(212, '*a')}"):
        assert "more than 512 levels" in run_on(tmp_path, "from_yaml($text)", text).stderr


def test_the_limit_on_aliases(tmp_path):
    text = f"- &a {'x' * (2**16 - 16)}\n" + "- *a\n" * 256
    assert evaluate(tmp_path, "length(from_yaml($text))", text) == 257
    doubling = "- &a0 x\n" + "".join(f"- &a{n + 1} [*a{n}, *a{n}]\n" for n in range(70))
    for past in (text + "- *a", doubling):
        assert "stand for more than 16 MB" in run_on(tmp_path, "from_yaml($text)", past).stderr


def test_the_time_limit_holds_between_events(tmp_path):
    text = "".join(f"%TAG !t{n}! x\n" for n in range(200_000)) + "--- a"
    assert "more than 100 ms" in run_on(tmp_path, "from_yaml($text)", text, "--timeout-ms=100").stderr


@pytest.mark.parametrize(
    "text, value",
    [
        (r'"\ud83d\ude00"', "😀"),
        (r'{"k\uD83D\uDE00": "\ud800\udc00\udbff\udfff\u00e9"}', {"k😀": "\U00010000\U0010ffffé"}),
        (r'"\\\ud83d\ude00 \\ud83d\\ude00"', "\\😀 " + r"\ud83d\ude00"),
        (r"""[\ud83d\uDE00, '\ud83d\ude00', "\ud83d\ude00"] # \ud83d\ude00""", [r"\ud83d\uDE00", r"\ud83d\ude00", "😀"]),
        ('a: |\n  "\\ud83d\\ude00"', {"a": r'"\ud83d\ude00"'}),
    ],
)
def test_a_surrogate_pair_is_a_character_only_in_double_quotes(tmp_path, text, value):
    assert evaluate(tmp_path, "from_yaml($text)", text) == value


@pytest.mark.parametrize("text", [r'"\ud83d"', r'"\ude00\ud83d"', r'"\ufdd0 \ud83d\ude00"'])
def test_half_a_pair_is_an_error(tmp_path, text):
    run = run_on(tmp_path, "from_yaml($text)", text)
    assert run.returncode == 1 and "YAML line 1" in run.stderr


@pytest.mark.parametrize(
    "text, line, code",
    [
        ("a:\xa0b", 1, "00A0"),
        ("a:\xa0b\nc: d", 1, "00A0"),
        ("a: b\nc:\xa0d\ne: f", 2, "00A0"),
        ("a: b\nc:\xa0d", 2, "00A0"),
        ("a:\n  b:\xa0c", 2, "00A0"),
        ("a:\n\xa0\xa0b: c", 2, "00A0"),
        ("a:\n  -\xa0b", 2, "00A0"),
        ("a\u202f: b", 1, "202F"),
        ("a: b\nc:\u3000d", 2, "3000"),
    ],
)
def test_a_space_that_yaml_does_not_know_is_named(tmp_path, text, line, code):
    said = run_on(tmp_path, "from_yaml($text)", text).stderr
    assert f"YAML line {line}: it has " in said and f"space (U+{code})" in said


@pytest.mark.parametrize("text", ["a: 5\xa0km", 'a: "b\xa0:\xa0c"', "a: |\n  Note\xa0:\xa0b\n", "# a:\xa0b\nc: é"])
def test_a_no_break_space_in_a_text_is_kept(tmp_path, text):
    assert evaluate(tmp_path, "from_yaml($text)", text) == yaml.safe_load(text)
