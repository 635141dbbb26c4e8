"""A small HTTP client that sends exactly what it is given and follows no redirect."""

import http.client
import ssl
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from urllib.parse import urlencode


@dataclass
class Reply:
    status: int
    headers: http.client.HTTPMessage
    body: bytes

    @property
    def text(self) -> str:
        return self.body.decode()

    @property
    def cookie(self) -> str:
        """The first cookie that was set, as a Cookie header would send it back."""
        return str(self.headers["Set-Cookie"]).partition(";")[0]


Headers = Mapping[str, str] | None


class Client:
    def __init__(self, port: int, tls: ssl.SSLContext | None = None, address: str = "127.0.0.1") -> None:
        """`address` is the loopback address that it connects from."""
        self.port = port
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{port}"
        self._tls = tls
        self._source = (address, 0)

    def _connect(self) -> http.client.HTTPConnection:
        source = None if self._source[0] == "127.0.0.1" else self._source
        if self._tls:
            return http.client.HTTPSConnection(
                "127.0.0.1", self.port, timeout=60, source_address=source, context=self._tls
            )
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=60, source_address=source)

    def request(
        self, method: str, target: str, body: bytes | Iterable[bytes] | None = None, headers: Headers = None
    ) -> Reply:
        """An iterable body is sent in chunks."""
        connection = self._connect()
        try:
            try:
                connection.request(method, target, body, dict(headers or {}))
            except (BrokenPipeError, ConnectionResetError):
                pass  # a refusal may come before the body has been sent
            response = connection.getresponse()
            return Reply(response.status, response.headers, response.read())
        finally:
            connection.close()

    def get(self, target: str, headers: Headers = None) -> Reply:
        return self.request("GET", target, None, headers)

    def post(self, target: str, fields: Mapping[str, str], headers: Headers = None) -> Reply:
        form = {"Content-Type": "application/x-www-form-urlencoded", **(headers or {})}
        return self.request("POST", target, urlencode(fields).encode(), form)

    def upload(self, target: str, fields: Mapping[str, str | tuple[str, str, bytes]], headers: Headers = None) -> Reply:
        """A file is its name, its type and its content."""
        body = b""
        for name, value in fields.items():
            body += f'--cut\r\nContent-Disposition: form-data; name="{name}"'.encode()
            if isinstance(value, str):
                body += f"\r\n\r\n{value}\r\n".encode()
            else:
                body += f'; filename="{value[0]}"\r\nContent-Type: {value[1]}\r\n\r\n'.encode() + value[2] + b"\r\n"
        form = {"Content-Type": "multipart/form-data; boundary=cut", **(headers or {})}
        return self.request("POST", target, body + b"--cut--\r\n", form)
