"""Strict arithmetic agrees with Python's decimals, rounded once to what fits."""

import json
import random
import sqlite3
from decimal import ROUND_FLOOR, ROUND_HALF_UP, Context, Decimal

from tests.support.processes import scl

EXACT = Context(prec=2000, rounding=ROUND_HALF_UP)
DIGITS = 26
OPERATIONS = """strict;
function #apply($op, $a, $b) {
  return $op == "+" ? $a + $b : $op == "-" ? $a - $b : $op == "*" ? $a * $b : $op == "/" ? $a / $b
       : $op == "%" ? $a % $b : $op == "<" ? $a < $b : $op == ">=" ? $a >= $b : $op == "round" ? round($a, 2)
       : $op == "tens" ? round($a, -1) : $op == "floor" ? floor($a) : format_number($a, 20);
}
function #show($op, $a, $b) {
  try { return #apply($op, $a, $b); }
  catch $error { return find($error->message, "overflow") >= 0 ? "overflow" : $error->message; }
}
"""
NAMES = ["+", "-", "*", "/", "%", "<", ">=", "round", "tens", "floor", "format"]


def places_of(number):
    return max(-number.as_tuple().exponent, 0)


def fitted(exact, most_places):
    """With as many of the places as fit, or None if the whole part does not."""
    for places in range(min(most_places, DIGITS), -1, -1):
        result = EXACT.quantize(exact, Decimal(1).scaleb(-places))
        if len(result.as_tuple().digits) <= DIGITS:
            return result.copy_abs() if result == 0 else result
    return None


def is_integer(number):
    return places_of(number) == 0 and -(2**63) <= number < 2**63


def computed(op, a, b):
    if op == "/":
        quotient = fitted(EXACT.divide(a, b), 12)
        return quotient and EXACT.normalize(quotient)
    exact = {"+": EXACT.add, "-": EXACT.subtract, "*": EXACT.multiply, "%": EXACT.remainder}[op](a, b)
    if is_integer(a) and is_integer(b) and not is_integer(exact):
        return None
    return fitted(exact, places_of(a) + places_of(b) if op == "*" else max(places_of(a), places_of(b)))


def shown(number):
    return "overflow" if number is None else "0" if number == 0 and places_of(number) == 0 else f"{number:f}"


def expected(op, a, b):
    if op in ("<", ">="):
        return str((a < b) == (op == "<")).lower()
    if op in ("/", "%") and b == 0:
        return "division by zero"
    if op == "round":
        return shown(fitted(a, 2))
    if op == "tens":
        return shown(fitted(EXACT.quantize(a, Decimal("1e1")), 0))
    if op == "floor":
        return shown(fitted(a.quantize(Decimal(1), ROUND_FLOOR, EXACT), 0))
    if op == "format":
        return "overflow" if fitted(a, 20) is None else f"{fitted(a, 20):,.20f}"
    if op == "/" and computed(op, a, b) == 0:
        return "0"
    return shown(computed(op, a, b))


def check_pairs(folder, pairs, source):
    """`source` is the expression that gives a script those pairs."""
    loop = f"foreach $pair in {source} foreach $op in {json.dumps(NAMES)} echo(#show($op, $pair->a, $pair->b));"
    (folder / "a.scl").write_text(OPERATIONS + loop)
    lines = iter(scl("a.scl", cwd=folder).stdout.splitlines())
    for a, b in pairs:
        for op in NAMES:
            assert next(lines) == expected(op, Decimal(a), Decimal(b)), (a, op, b)


def spelt_number(pick):
    digits = pick.choice([1, 1, 2, 3, 5, 9, 13, 18, 25, 26, 27, 40])
    size = pick.choice([pick.randint(0, 10**digits)] * 5 + [10**digits - 1, 10**digits - 5])
    exponent = -pick.choice([0, 0, 1, 2, 2, 6, 13, 25, 26, 27, 45, 300, -3, -30])
    number = EXACT.scaleb(Decimal(size * pick.choice([1, -1])), exponent)
    return pick.choice([f"{number:f}", f"{number:e}"])


def real_number(pick):
    noise = 0.1 + 0.2 - 0.3
    price = pick.randint(-(10**6), 10**6) / 100
    return pick.choice(
        [price, price, price / 1.19, price * noise, pick.uniform(-1, 1) * 10.0 ** pick.randint(-320, 300)]
    )


def shortest(real):
    return repr(real).removesuffix(".0")


def test_texts_of_any_length_compute_exactly_and_round_once(tmp_path):
    pick = random.Random(2003)
    pairs = [(spelt_number(pick), spelt_number(pick)) for _ in range(3000)]
    (tmp_path / "pairs.json").write_text(json.dumps([{"a": a, "b": b} for a, b in pairs]))
    check_pairs(tmp_path, pairs, 'from_json(read("pairs.json"))')


def test_floats_from_sqlite_compute_as_their_shortest_digits(tmp_path):
    pick = random.Random(19)
    pairs = [(real_number(pick), real_number(pick)) for _ in range(1000)]
    (tmp_path / "data").mkdir()
    database = sqlite3.connect(tmp_path / "data/site.db")
    with database:
        database.execute("create table t (a real, b real)")
        database.executemany("insert into t values (?, ?)", pairs)
    database.close()
    check_pairs(tmp_path, [(shortest(a), shortest(b)) for a, b in pairs], 'query("select a, b from t order by rowid")')


def test_floats_from_json_compute_as_they_are_written(tmp_path):
    pick = random.Random(7)
    pairs = [(shortest(real_number(pick)), shortest(real_number(pick))) for _ in range(1000)]
    (tmp_path / "pairs.json").write_text("[" + ",".join(f'{{"a": {a}, "b": {b}}}' for a, b in pairs) + "]")
    check_pairs(tmp_path, pairs, 'from_json(read("pairs.json"))')


def test_long_chains_of_products_and_quotients(tmp_path):
    pick = random.Random(406)
    script, wanted = ["strict;"], []
    for _ in range(200):
        value = Decimal(pick.randint(1, 300000)).scaleb(-2)
        code = f"{value:f}"
        for _ in range(pick.randint(2, 60)):
            op = pick.choice("***/+-")
            a, b = Decimal(pick.randint(80, 130)).scaleb(-2), Decimal(pick.randint(80, 130)).scaleb(-2)
            operand, written = pick.choice([(a, f"{a:f}"), (computed("/", a, b), f"({a:f} / {b:f})")])
            value, code = computed(op, value, operand), f"({code} {op} {written})"
        script.append(f"echo({code});")
        wanted.append(shown(value))
    (tmp_path / "a.scl").write_text("\n".join(script))
    assert scl("a.scl", cwd=tmp_path).stdout.splitlines() == wanted


def test_a_share_of_every_net_price_is_right_to_the_cent(tmp_path):
    script = "strict; foreach $n in range(1, 3000) echo(round(($n * 1.00 / 1.19) * (10 / 31), 2));"
    (tmp_path / "a.scl").write_text(script)
    wanted = [shown(fitted(EXACT.divide(Decimal(n * 10), Decimal("36.89")), 2)) for n in range(1, 3001)]
    assert scl("a.scl", cwd=tmp_path).stdout.splitlines() == wanted


def test_sort_orders_numbers_by_every_digit(tmp_path):
    pick = random.Random(5)
    numbers = [spelt_number(pick) for _ in range(500)] + [str(10**25 + pick.randint(0, 99)) for _ in range(100)]
    (tmp_path / "n.json").write_text(json.dumps(numbers))
    (tmp_path / "a.scl").write_text('strict; foreach $n in sort(from_json(read("n.json"))) echo($n);')
    assert scl("a.scl", cwd=tmp_path).stdout.splitlines() == sorted(numbers, key=Decimal)
