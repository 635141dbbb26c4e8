"""`scl lsp` keeps to the protocol, whatever the client does."""

import json

import pytest

from tests.support.language_client import LanguageClient, covered, framed
from tests.support.processes import scl

HOVER = "textDocument/hover"


def code(message):
    return message["error"]["code"]


def test_the_life_of_a_server(site):
    with LanguageClient(site, "--stdio") as client:
        assert code(client.request(HOVER)) == -32002
        client.notify("textDocument/didOpen", {"textDocument": {"uri": client.uri("a.scl"), "version": 1, "text": "?"}})
        result = client.request("initialize", {"capabilities": {}})["result"]
        assert result["serverInfo"]["name"] == "scl" and result["capabilities"]["positionEncoding"] == "utf-16"
        assert code(client.request("initialize", {"capabilities": {}})) == -32600
        assert client.diagnostics("a.scl") is None
        for method in ("textDocument/rename", "$/anything"):
            client.notify(method)
            assert code(client.request(method)) == -32601
        assert client.request("shutdown")["result"] is None
        assert code(client.request(HOVER)) == -32600
        client.notify("exit")
        assert (client.process.wait(30), client.process.stdout.read(), client.others) == (0, b"", [])


@pytest.mark.parametrize("stream", ["", "Content-Length: 9\r\n\r\n{", framed(b'{"jsonrpc":"2.0","method":"exit"}')])
def test_an_end_without_shutdown_is_a_failure(stream):
    run = scl("lsp", input=stream if isinstance(stream, str) else stream.decode())
    assert (run.returncode, run.stdout, run.stderr) == (1, "", "")


def test_it_ends_when_nobody_listens(site):
    with LanguageClient(site) as client:
        client.process.stdout.close()
        client.notify("initialize", id=1)
        assert client.process.wait(30) == 1


def test_a_malformed_message_is_refused_and_the_next_is_answered(client):
    place = {"line": 0, "character": 0}
    for stream, refusal in [
        (framed(b"{oops"), (None, -32700)),
        (framed(b""), (None, -32700)),
        (framed(b"[" * 100_000), (None, -32700)),
        (b"Content-Type: text/plain\r\n\r\n" + b"x" * 100_000, (None, -32700)),
        (b"Content-Length: -1\r\n\r\n{}", (None, -32700)),
        (b"Content-Length: 2\r\nContent-Type: a/b; charset=utf-16\r\n\r\n{}", (None, -32700)),
        (framed(b" " * (64 * 2**20 + 1)), (None, -32700)),
        (framed(b"[]"), (None, -32600)),
        (framed(b'{"id": "a", "method": "shutdown"}'), ("a", -32600)),
        (framed(b'{"jsonrpc": "2.0", "id": 7, "method": 3}'), (7, -32600)),
        (framed(b'{"jsonrpc": "2.0", "id": [], "method": "shutdown"}'), (None, -32600)),
    ]:
        client.write(stream)
        assert ((answer := client.answer())["id"], code(answer)) == refusal, stream[:60]
        assert client.ask_at("hover", "never-opened.scl", place) is None
    for params in ({}, {"textDocument": {"uri": 1}}, {"textDocument": {"uri": "a"}, "position": {**place, "line": -1}}):
        assert code(client.request(HOVER, params)) == -32602


def test_a_bad_notification_is_logged_and_changes_nothing(client):
    client.type("a.scl", "echo(1);")
    client.notify("textDocument/didOpen", {"textDocument": {"uri": client.uri("a.scl")}})
    for name, changes in (("a.scl", [{"text": "?"}, {}]), ("b.scl", [])):
        client.notify("textDocument/didChange", {"textDocument": {"uri": client.uri(name)}, "contentChanges": changes})
    assert client.diagnostics("a.scl") == []
    assert [client.others.pop()["method"] for _ in range(3)] == ["window/logMessage"] * 3


def test_headers_in_any_case_and_a_stream_in_any_pieces(client):
    body = json.dumps({"jsonrpc": "2.0", "id": "é😀", "method": "shutdown"}, ensure_ascii=False).encode()
    head = b"content-type: application/vscode-jsonrpc; charset=utf8\r\nCONTENT-LENGTH: %d\r\n\r\n" % len(body)
    for byte in head + body:
        client.write(bytes([byte]))
    assert client.answer() == {"jsonrpc": "2.0", "id": "é😀", "result": None}


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_positions_count_utf16(client, mark, end):
    text = f'{mark}echo("😀é" . first());{end}{end}\techo("😀\ud83d😀" . second() . upper(""));{end}'
    client.type("a.scl", text)
    assert [covered(text, one["range"]) for one in client.diagnostics("a.scl")] == ["first", "second"]
    for word in ("echo", "upper"):
        assert covered(text, client.ask("hover", "a.scl", text.replace(word, f"‸{word}", 1))["range"]) == word
    assert client.ask("hover", "a.scl", text.replace(". upper", ".‸ upper")) is None


def test_bytes_that_are_not_utf8_take_one_place_each(client):
    document = {"uri": client.uri("a.scl"), "version": 1, "text": 'echo("XX" . upper(""));'}
    message = json.dumps({"jsonrpc": "2.0", "method": "textDocument/didOpen", "params": {"textDocument": document}})
    client.write(framed(message.encode().replace(b'\\"XX', b'\\"\xe9\xff')))
    assert client.ask_at("hover", "a.scl", {"line": 0, "character": 12})["range"]["start"]["character"] == 12


def test_changes_by_range_apply_in_order(client):
    def change(line, first, last_line, last, text):
        start, end = {"line": line, "character": first}, {"line": last_line, "character": last}
        return {"range": {"start": start, "end": end}, "text": text}

    client.type("a.scl", 'echo("😀😀");\r\necho(1);\r\n')
    client.edit(
        "a.scl", [change(0, 8, 1, 6, '" . '), change(0, 12, 0, 12, "gone()"), change(0, 999, 99, 0, " lost();")]
    )
    text = 'echo("😀" . gone()); lost();'
    assert [covered(text, one["range"]) for one in client.diagnostics("a.scl")] == ["gone", "lost"]


def test_a_uri_comes_back_as_the_client_spells_it(client, site):
    uri = f"file://localhost{site}/lib/%6doney.scl".replace("% ", "%25 ").replace("#", "%23")
    client.type(uri, "\nfunction #moved() {}")
    (location,) = client.ask("definition", "public/a.scl", 'include("~/lib/money.scl"); #mov‸ed();')
    assert (location["uri"], location["range"]["start"]["line"]) == (uri, 1)
    assert client.diagnostics(uri) == []


def test_what_a_client_can_show(site):
    def answers(capabilities):
        with LanguageClient(site) as client:
            client.initialize({"textDocument": capabilities})
            hover = client.ask("hover", "a.scl", "ren‸der")["contents"]
            (item,) = [one for one in client.ask("completion", "a.scl", "ren‸") if one["label"] == "render"]
            (signature,) = client.ask("signatureHelp", "a.scl", "render(‸")["signatures"]
            assert (item["insertTextFormat"], item["textEdit"]["newText"]) == (1, "render")  # plain text, no snippet
            return hover, item["documentation"], signature["documentation"], signature["parameters"][1]["label"]

    summary = "The text of the template `templates/NAME`, with the map's entries as its variables."
    plain = summary.replace("`", "")
    assert answers({}) == (
        {"kind": "plaintext", "value": f"render(name, [values])\n\n{plain}"},
        plain,
        plain,
        "[values]",
    )
    formats = {"documentationFormat": ["markdown", "plaintext"]}
    assert answers(
        {
            "hover": {"contentFormat": ["markdown"]},
            "completion": {"completionItem": formats},
            "signatureHelp": {
                "signatureInformation": {**formats, "parameterInformation": {"labelOffsetSupport": True}}
            },
        }
    ) == (
        {"kind": "markdown", "value": f"```scl\nrender(name, [values])\n```\n{summary}"},
        *[{"kind": "markdown", "value": summary}] * 2,
        [13, 21],
    )
