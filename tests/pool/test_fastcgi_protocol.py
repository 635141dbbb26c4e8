"""The parts of FastCGI's specification that nginx and Apache never use."""

import struct

import pytest

from tests.support import fastcgi
from tests.support.fastcgi import ABORT, BEGIN, END, GET_VALUES, GET_VALUES_RESULT, PARAMS, STDIN, record
from tests.support.processes import connect

UNKNOWN_TYPE = 11
QUESTION = record(GET_VALUES, b"\x0f\x00FCGI_MPXS_CONNS\x05\x00OTHER\x0d\x00FCGI_MAX_REQS" * 50, 0)
ANSWER = (GET_VALUES_RESULT, b"\x0f\x01FCGI_MPXS_CONNS0\x0d\x02FCGI_MAX_REQS12")
RECORDS = [
    fastcgi.begin(keep=True),
    record(PARAMS, b"\x0b\x01SCRIPT_NAME/"),
    record(PARAMS),
    record(STDIN, b"body"),
    record(STDIN),
]


def ended(status):
    return END, struct.pack(">4xB3x", status)


def padded(one, count):
    return one[:6] + bytes([count]) + one[7:] + b"\1" * count


@pytest.fixture(scope="module")
def pool(module_stage):
    return module_stage.pool(module_stage.site({"public/index.scl": "print(body());"}, "workers = 2\nmax_queue = 10"))


@pytest.fixture
def peer(pool):
    """After each test, the connection must still be good for a request."""
    with connect(pool.address) as peer:
        yield peer
        peer.sendall(b"".join(RECORDS))
        assert fastcgi.read_response(peer) == (200, "body")


@pytest.mark.parametrize("count", [1, 8, 255])
def test_any_record_may_be_padded(peer, count):
    for which in [*([one] for one in RECORDS), RECORDS]:
        peer.sendall(b"".join(padded(one, count) if one in which else one for one in RECORDS))
        assert fastcgi.read_response(peer) == (200, "body")


@pytest.mark.parametrize("at", range(len(RECORDS)))
@pytest.mark.parametrize(
    "other, answer",
    [
        (padded(QUESTION, 3), ANSWER),
        (record(42, b"?", 0), (UNKNOWN_TYPE, b"\x2a" + bytes(7))),
        (record(ABORT, request_id=9) + record(STDIN, b"stray", 9), None),
    ],
    ids=["values", "an unknown type", "of no request"],
)
def test_other_records_may_come_at_any_time(peer, at, other, answer):
    peer.sendall(b"".join([*RECORDS[:at], other]))
    assert answer is None or fastcgi.read_record(peer) == answer
    peer.sendall(b"".join(RECORDS[at:]))
    assert fastcgi.read_response(peer) == (200, "body")


def test_a_question_and_a_request_may_come_together(peer):
    peer.sendall(QUESTION + b"".join(RECORDS) + QUESTION)
    assert (fastcgi.read_record(peer), fastcgi.read_response(peer)) == (ANSWER, (200, "body"))
    assert fastcgi.read_record(peer) == ANSWER


def test_a_second_request_at_once_is_turned_down_and_the_first_goes_on(peer):
    second = record(BEGIN, struct.pack(">HB5x", 1, 1), 2) + record(PARAMS, b"\1\1ab", 2)
    peer.sendall(b"".join([*RECORDS[:2], second, *RECORDS[2:]]))
    assert (fastcgi.read_record(peer), fastcgi.read_response(peer)) == (ended(1), (200, "body"))


@pytest.mark.parametrize("role, last, status", [(1, record(ABORT), 0), (2, RECORDS[2], 3)], ids=["abort", "role"])
def test_a_request_that_ends_early_closes_only_a_connection_that_is_not_kept(pool, peer, role, last, status):
    peer.sendall(fastcgi.begin(True, role) + RECORDS[1] + last)
    assert fastcgi.read_record(peer) == ended(status)
    with connect(pool.address) as single:
        single.sendall(fastcgi.begin(False, role) + RECORDS[1] + last)
        assert (fastcgi.read_record(single), single.recv(1)) == (ended(status), b"")
