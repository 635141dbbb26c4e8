"""FastCGI by hand, for what no front server would send."""

import socket
import struct
from collections.abc import Mapping

BEGIN, ABORT, END, PARAMS, STDIN, STDOUT, GET_VALUES, GET_VALUES_RESULT = 1, 2, 3, 4, 5, 6, 9, 10


def record(kind: int, content: bytes = b"", request_id: int = 1) -> bytes:
    return struct.pack(">BBHHBx", 1, kind, request_id, len(content), 0) + content


def stream(kind: int, content: bytes) -> bytes:
    return b"".join(record(kind, content[at : at + 60000]) for at in range(0, len(content), 60000)) + record(kind)


def begin(keep: bool = False, role: int = 1) -> bytes:
    return record(BEGIN, struct.pack(">HB5x", role, keep))


def request(variables: Mapping[str, str], body: bytes = b"", keep: bool = False) -> bytes:
    def length(text: bytes) -> bytes:
        return bytes([len(text)]) if len(text) < 128 else struct.pack(">I", len(text) | 1 << 31)

    pairs = [(name.encode(), value.encode()) for name, value in variables.items()]
    params = b"".join(length(name) + length(value) + name + value for name, value in pairs)
    return begin(keep) + stream(PARAMS, params) + stream(STDIN, body)


def read_record(peer: socket.socket) -> tuple[int, bytes]:
    def exactly(count: int) -> bytes:
        data = b""
        while len(data) < count:
            if not (part := peer.recv(count - len(data))):
                raise EOFError
            data += part
        return data

    _, kind, _, size, padding = struct.unpack(">BBHHBx", exactly(8))
    return kind, exactly(size + padding)[:size]


def read_response(peer: socket.socket) -> tuple[int, str]:
    """The status and the body."""
    output = b""
    while (part := read_record(peer))[0] != END:
        output += part[1]
    head, _, body = output.decode().partition("\r\n\r\n")
    return int(head.split()[1]), body
