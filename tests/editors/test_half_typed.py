"""Every kind of request is answered, within the text, on prefixes and mutations of real scripts and templates."""

import random

import pytest

from tests.support.language_client import LanguageClient, covered, position
from tests.support.processes import REPOSITORY

pytestmark = pytest.mark.threads
EXAMPLE = REPOSITORY / "www-example"
PIECES = [*"\"'`$#()[]{},;/\\\r\n\0😀\ufeff\ud800", "{{", "{%", "}}", "%}", "/*", "->", "function #", 'include("~/']
METHODS = ("completion", "hover", "signatureHelp", "definition")


def spoil(chance, text):
    """The text, and the place at which it was last touched."""
    for _ in range(chance.randint(1, 3)):
        at = chance.randint(0, len(text))
        other = chance.randint(0, len(text))
        rest = chance.choice(["", text[at + chance.randint(1, 30) :], text[other : other + 30] + text[at:]])
        text = text[:at] + chance.choice([rest, chance.choice(PIECES) + text[at:]])
    return text, at


def ask_all(client, name, text, index):
    found = {method: client.ask_at(method, name, position(text, index)) for method in METHODS}
    for item in (found["completion"] or [])[:1]:
        covered(text, item["textEdit"]["range"])
    if found["hover"]:
        assert covered(text, found["hover"]["range"])
    return {method for method in METHODS if found[method]}


def test_prefixes_and_mutations():
    chance = random.Random(2003)
    patterns = ("**/*.scl", "templates/**/*.*", "**/*.sb", "**/*.wcl", "**/*.stepl", "**/*.sl")
    names = sorted(str(file.relative_to(EXAMPLE)) for pattern in patterns for file in EXAMPLE.glob(pattern))
    answered, diagnosed = set(), 0
    with LanguageClient(EXAMPLE) as client:
        client.initialize()
        for _ in range(8):
            texts = {}
            for name in names:
                texts[name], at = spoil(chance, (EXAMPLE / name).read_text())
                client.type(name, texts[name])
                for index in (at, chance.randint(0, len(texts[name]))):
                    answered |= ask_all(client, name, texts[name], index)
            for name, text in texts.items():
                diagnosed += len([covered(text, one["range"]) for one in client.diagnostics(name)])
        assert (answered, client.others) == (set(METHODS), []) and diagnosed > len(names)


@pytest.mark.parametrize("name", ["public/a.scl", "templates/a.html"])
def test_long_runs_of_one_thing(client, name):
    for piece in ("(", "{{ ", "{{ @ }}", "{% if 1 %}", "function #f() {", "render('a', [", "\u00a0", "$a ", "x" * 900):
        client.type(name, text := piece * 5000)
        ask_all(client, name, text, len(text))
        assert client.diagnostics(name) is not None


def test_a_half_typed_statement_hides_nothing_round_it(client):
    for text, labels in [
        ("function #f($a $b) { $l = 1; $‸ } $top = 1;", "$a $b $l $Return $top"),
        ("function #f($a) return uper($a, @) . $b . $‸; $top = 1;", "$a $b $Return $top"),
        ("$top = \nfunction #f($a) { $l = ; } $‸", "$top"),
        ("for ($i = 0; $i < $n; $i++) { $in = 1; } } $after = $‸", "$i $n $in $after"),
        ("bind page { Title $t; Body : $b; } $‸", "$t $b"),
        ("echo(1 2);" * 200 + "$late = $‸", "$late"),
    ]:
        found = [item["label"] for item in client.ask("completion", "public/a.scl", text)]
        assert " ".join(found[:-4]) == labels, text  # the last four are the paths


def test_a_half_typed_map_gives_its_template_every_key(client):
    client.type("public/a.scl", 'render("a.html", ["a": $, "b": , "c": upp, "d": min(), "e": $row->, "f": 1')
    found = client.ask("completion", "templates/a.html", "{{ $‸ }}")
    assert [item["label"] for item in found] == ["$a", "$b", "$c", "$d", "$e", "$f"]
