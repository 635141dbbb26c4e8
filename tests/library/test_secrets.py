"""Digests and signatures, against Python's; and random values."""

import base64
import hashlib
import hmac
import json
import re

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files


def value_of(folder, expression, before=""):
    run = scl("a.scl", cwd=write_files(folder, {"a.scl": f"{before} print(to_json({expression}));"}))
    return json.loads(run.stdout) if run.returncode == 0 else run.stderr


@pytest.mark.parametrize("key", [b"", b"key", bytes(range(64)), bytes(range(200))], ids=len)
def test_digests_and_signatures(tmp_path, key):
    message = bytes(range(256)) * 3
    write_files(tmp_path, {"key": key, "message": message})
    signature = hmac.digest(key, message, "sha256")
    assert value_of(
        tmp_path,
        '[sha256($k), hmac($k, $m), hmac($k, $m, "base64"), hmac($k, $m, "base64url"), to_base64($k)]',
        '$k = read_bytes("key"); $m = from_base64(to_base64(read_bytes("message")));',
    ) == [
        hashlib.sha256(key).hexdigest(),
        signature.hex(),
        base64.b64encode(signature).decode(),
        base64.urlsafe_b64encode(signature).decode().rstrip("="),
        base64.b64encode(key).decode(),
    ]


def test_null_equals_nothing(tmp_path):
    pairs = ['"a", "a"', '12, "12"', '"a", "ab"', "null, null", '"null", param("x")', 'header("x"), ""']
    assert value_of(tmp_path, f"[{', '.join(f'secure_equal({pair})' for pair in pairs)}]") == [True] * 2 + [False] * 4


def test_random_values(tmp_path):
    rows = value_of(
        tmp_path,
        "$rows",
        "$rows = []; $most = 9223372036854775807; foreach $i in range(1, 500) "
        "push($rows, [random_token(), random(-1, 3), random(7, 7), random(0 - $most - 1, $most)]);",
    )
    tokens, small, fixed, wide = map(set, zip(*rows))
    assert len(tokens) == 500 and all(re.fullmatch(r"[\w-]{43}", token) for token in tokens)
    assert (small, fixed) == ({-1, 0, 1, 2, 3}, {7})
    assert min(wide) < -(2**62) and max(wide) > 2**62


@pytest.mark.parametrize(
    "call, message",
    [
        ("random(2, 1)", "at least 2 for 'last'"),
        ('hmac(null, "a")', "needs a key, not null"),
        ('hmac("k", "a", "sha1")', '"hex", "base64" or "base64url"'),
    ],
)
def test_mistakes(tmp_path, call, message):
    assert message in value_of(tmp_path, call)
