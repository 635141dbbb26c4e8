"""Letter case and patterns follow Unicode's tables."""

import unicodedata

import pytest

from tests.support.data import evaluate, run_on


def test_every_letter_changes_case_as_in_python(tmp_path):
    letters = [chr(code) for code in range(0x80, 0x1F000) if unicodedata.category(chr(code)) not in ("Cn", "Cs", "Co")]
    text = " ".join(letters)
    upper, lower = evaluate(tmp_path, "[upper($text), lower($text)]", text)
    assert upper.split(" ") == text.upper().split(" ")
    assert lower.split(" ") == text.lower().split(" ")


@pytest.mark.parametrize(
    "text", ["ΟΔΟΣ", "ΣΟΦΟΣ ΟΔΥΣΣΕΥΣ.", "Σ", "Α'Σ", "ΑΣ'Α", "ΑΣ\u0301 1Σ", "aΣ", "İSTANBUL Straße"]
)
def test_a_sigma_is_final_only_at_the_end_of_a_word(tmp_path, text):
    assert evaluate(tmp_path, "lower($text)", text) == text.lower()


def test_a_class_of_letters_may_be_repeated(tmp_path):
    tests = [rf'matches($text, "^\pL{{1,{most}}}$")' for most in (199, 200, 201, 202, 203, 199)]
    assert evaluate(tmp_path, f"[{', '.join(tests)}]", "éж李a" * 50) == [False, True, True, True, True, False]
    assert evaluate(tmp_path, r'matches($text, "^[\pL\pN ]{1,1000}$")', "Zoë 2") is True


def test_a_pattern_past_the_limit_says_what_to_do(tmp_path):
    run = run_on(tmp_path, r'matches($text, "\pL{1000}-\pL{1000}-\pL{1000}")', "a")
    assert "needs more than 24 MB" in run.stderr and "length()" in run.stderr
