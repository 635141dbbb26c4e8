"""A client of `scl lsp`, which holds it to the framing and counts positions in its own way."""

import json
import os
import re
import select
import subprocess
from pathlib import Path
from typing import Any

from tests.support.processes import BIN

Json = Any
CURSOR = "‸"


def position(text: str, index: int) -> dict[str, int]:
    lines = re.split("\r\n|\r|\n", text[:index])
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le", "surrogatepass")) // 2}


def covered(text: str, span: Json) -> str:
    """The part of one line that a range covers."""
    start, end = span["start"], span["end"]
    units: bytes = re.split("\r\n|\r|\n", text)[start["line"]].encode("utf-16-le", "surrogatepass")
    if start["line"] != end["line"] or not start["character"] <= end["character"] <= len(units) // 2:
        raise ValueError(f"{span} is not within a line of {text!r}")
    return units[2 * start["character"] : 2 * end["character"]].decode("utf-16-le", "surrogatepass")


def framed(body: bytes) -> bytes:
    return b"Content-Length: %d\r\n\r\n%b" % (len(body), body)


class LanguageClient:
    """Documents are named by their paths from `folder`, or by a URI."""

    def __init__(self, folder: Path, *flags: str) -> None:
        self.folder = folder
        self.process = subprocess.Popen(
            [BIN / "scl", "lsp", *flags], stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=folder
        )
        self.published: dict[str, Json] = {}  # the last for each URI
        self.others: list[Json] = []  # the messages that were neither that nor an answer
        self._versions: dict[str, int] = {}
        self._pending = b""
        self._count = 0

    def __enter__(self) -> "LanguageClient":
        return self

    def __exit__(self, *problem: object) -> None:
        self.process.kill()
        self.process.communicate()

    def write(self, data: bytes) -> None:
        assert self.process.stdin
        self.process.stdin.write(data)
        self.process.stdin.flush()

    def notify(self, method: str, params: Json = None, **more: Json) -> None:
        self.write(framed(json.dumps({"jsonrpc": "2.0", "method": method, "params": params or {}, **more}).encode()))

    def _take(self, size: int) -> bytes:
        assert self.process.stdout
        while len(self._pending) < size:
            if not select.select([self.process.stdout], [], [], 60)[0]:
                raise TimeoutError("the server is silent")
            if not (piece := os.read(self.process.stdout.fileno(), 65536)):
                raise EOFError(f"the server ended with {self.process.wait()}")
            self._pending += piece
        taken, self._pending = self._pending[:size], self._pending[size:]
        return taken

    def read(self) -> Json:
        head = b""
        while not head.endswith(b"\r\n\r\n"):
            head += self._take(1)
        if not (length := re.fullmatch(rb"Content-Length: (\d+)\r\n\r\n", head)):
            raise ValueError(f"this is not the protocol: {head!r}")
        message = json.loads(self._take(int(length[1])).decode())
        if message.get("method") == "textDocument/publishDiagnostics":
            self.published[message["params"]["uri"]] = message["params"]
        elif "method" in message:
            self.others.append(message)
        return message

    def answer(self) -> Json:
        while "method" in (message := self.read()):
            pass
        return message

    def request(self, method: str, params: Json = None) -> Json:
        self._count += 1
        self.notify(method, params, id=self._count)
        if (message := self.answer())["id"] != self._count:
            raise ValueError(f"an answer to something else: {message}")
        return message

    def initialize(self, capabilities: Json = None) -> "LanguageClient":
        self.request("initialize", {"processId": None, "rootUri": None, "capabilities": capabilities or {}})
        self.notify("initialized")
        return self

    def uri(self, name: str) -> str:
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, name: str, text: str, language: str = "") -> None:
        """Opens the document with that text, or changes it to that."""
        version = self._versions[name] = self._versions.get(name, 0) + 1
        document = {"uri": self.uri(name), "version": version}
        if version == 1:
            self.notify("textDocument/didOpen", {"textDocument": {**document, "languageId": language, "text": text}})
        else:
            self.notify("textDocument/didChange", {"textDocument": document, "contentChanges": [{"text": text}]})

    def edit(self, name: str, changes: Json) -> None:
        self._versions[name] += 1
        document = {"uri": self.uri(name), "version": self._versions[name]}
        self.notify("textDocument/didChange", {"textDocument": document, "contentChanges": changes})

    def close(self, name: str) -> None:
        self.notify("textDocument/didClose", {"textDocument": {"uri": self.uri(name)}})
        del self._versions[name]
        while "version" in self.published.get(self.uri(name), {}):
            self.read()
        self.request("$/all-is-said")

    def diagnostics(self, name: str) -> Json:
        """Waits for those of the latest change to any document."""
        while any(self.published.get(self.uri(one), {}).get("version") != v for one, v in self._versions.items()):
            self.read()
        self.request("$/all-is-said")  # its answer comes after the rest of that check
        return self.published.get(self.uri(name), {}).get("diagnostics")

    def ask_at(self, method: str, name: str, place: Json) -> Json:
        params = {"textDocument": {"uri": self.uri(name)}, "position": place}
        return self.request(f"textDocument/{method}", params)["result"]

    def ask(self, method: str, name: str, text: str) -> Json:
        """The text has CURSOR where the question is asked."""
        self.type(name, text.replace(CURSOR, ""))
        return self.ask_at(method, name, position(text, text.index(CURSOR)))
