"""An upload gets the decoding and the warnings that a file gets."""

import json

import pytest

PAGE = """set_header("Content-Type", "application/json");
print(to_json(from_csv(upload("f")["content"], ["encoding": param("encoding", null)])));"""


@pytest.fixture(scope="module")
def served(module_stage):
    pages = {f"public/{name}.scl": PAGE for name in ("windows-1251", "shift_jis", "utf-16le", "list")}
    return module_stage.serve(module_stage.site(pages), "nginx")


def upload(client, target, content):
    return client.upload(target, {"f": ("a.csv", "text/csv", content)})


@pytest.mark.parametrize(
    "encoding, word, message",
    [
        ("windows-1251", "Чай", "this text seems to be neither UTF-8 nor Windows-1252"),
        ("shift_jis", "お茶", "this text seems to be neither UTF-8 nor Windows-1252"),
        ("utf-16le", "Thé", "the CSV holds a NUL byte"),
    ],
)
def test_another_encoding_is_reported_and_the_option_settles_it(served, encoding, word, message):
    client, pool = served
    content = f"item;price\r\n{word};2\r\n".encode(encoding)
    assert json.loads(upload(client, f"/{encoding}?encoding={encoding}", content).body) == [
        {"item": word, "price": "2"}
    ]
    upload(client, f"/{encoding}", content)
    pool.wait_for_log(f"{encoding}.scl:2:15: {message}")
    about_page = [line for line in pool.log.splitlines() if f"{encoding}.scl:" in line]
    assert sum(message in line for line in about_page) == 1 and all('["encoding": "' in line for line in about_page)


def test_a_list_whose_items_hold_commas_keeps_them_all(served):
    client, pool = served
    reply = upload(client, "/list", b"title\nPrinter, 2nd floor\nScreen, 3rd floor\n")
    assert json.loads(reply.body) == [{"title": "Printer, 2nd floor"}, {"title": "Screen, 3rd floor"}]
    pool.wait_for_log("CSV line 1: it was read as one column")
