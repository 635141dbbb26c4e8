"""Strict arithmetic agrees with exact fractions."""

import random
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from tests.support.processes import scl

EXACT = Context(prec=200, rounding=ROUND_HALF_UP)
SCRIPT = """strict;
foreach $case in from_json(read("cases.json")) {
  $a = $case[0];
  $b = $case[1];
  foreach $op in ["+", "-", "*", "/", "%", "<", "==", "round", "floor"] {
    try {
      echo($op == "+" ? $a + $b : $op == "-" ? $a - $b : $op == "*" ? $a * $b : $op == "/" ? $a / $b
           : $op == "%" ? $a % $b : $op == "<" ? $a < $b : $op == "==" ? $a == $b + 0
           : $op == "round" ? round($a, 2) : floor($a));
    } catch $error { echo(find($error->message, "overflow") >= 0 ? "overflow" : $error->message); }
  }
}"""


def number(pick):
    digits = pick.choice([1, 1, 2, 3, 5, 9, 13, 18, 25])
    return EXACT.scaleb(Decimal(pick.randint(-(10**digits), 10**digits)), -pick.choice([0, 0, 1, 2, 2, 6, 13]))


def shown(result, whole=False):
    _, digits, exponent = result.as_tuple()
    if len(digits) + max(exponent, 0) > 26 or exponent < -26 or (whole and not -(2**63) <= result < 2**63):
        return "overflow"
    return f"{result.copy_abs() if result == 0 else result:f}"


def expected(a, b):
    whole = all(n.as_tuple().exponent == 0 and abs(n) < 2**63 for n in (a, b))
    results = [shown(operation(a, b), whole) for operation in (EXACT.add, EXACT.subtract, EXACT.multiply)]
    if b == 0:
        results += ["division by zero"] * 2
    else:
        quotient = EXACT.normalize(EXACT.quantize(EXACT.divide(a, b), Decimal("1e-12")))
        results += [shown(quotient), shown(EXACT.remainder(a, b))]
    rounded, floor = EXACT.quantize(a, Decimal("0.01")), a.quantize(Decimal(1), ROUND_FLOOR, EXACT)
    return [*results, str(a < b).lower(), str(a == b).lower(), shown(rounded), shown(floor)]


def test_decimals_agree_with_exact_arithmetic(tmp_path):
    pick = random.Random(2003)
    cases = [(number(pick), number(pick)) for _ in range(4000)]
    (tmp_path / "cases.json").write_text("[" + ",".join(f'["{a:f}", "{b:f}"]' for a, b in cases) + "]")
    (tmp_path / "a.scl").write_text(SCRIPT)
    lines = scl("a.scl", cwd=tmp_path).stdout.splitlines()
    assert len(lines) == 9 * len(cases)
    for at, (a, b) in enumerate(cases):
        got, wanted = lines[9 * at : 9 * at + 9], expected(a, b)
        if got[4] == "overflow":  # a remainder needs both numbers with the same places
            assert max(n.adjusted() for n in (a, b)) - min(n.as_tuple().exponent for n in (a, b)) >= 36
            got[4] = wanted[4]
        assert got == wanted, (a, b)
