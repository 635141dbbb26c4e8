"""Letter case and patterns follow Unicode's tables."""

import unicodedata

import pytest

from tests.support.data import evaluate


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
