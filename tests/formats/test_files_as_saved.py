"""Files as editors and spreadsheets save them give the clean file's result, or a message that names the cause."""

import codecs
import json

import pytest

from tests.support.data import evaluate, run_on
from tests.support.processes import scl
from tests.support.servers import write_files

SAVED_AS = {
    "byte-order mark": lambda text: codecs.BOM_UTF8 + text.encode(),
    "UTF-16LE": lambda text: codecs.BOM_UTF16_LE + text.encode("utf-16-le"),
    "UTF-16BE": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
}
FILES = {
    "scl.toml": "# café\ncompat = true\n",
    "a.scl": """// €
bind s { MD : "a.md"; TXT : "a.txt"; CSV : "a.csv"; }
print(makepage("t.html", s) . 17 / 5 . "é
" . length("€
") . from_json(read("a.json")) . from_csv(read_bytes("a.csv")) . front_matter(read("a.md")));
foreach $page in "a.stepl a.sl a.eval" { bind r { X : $page : RUN; } print(makepage("[X]", r)); }""",
    "t.html": "<p>“é” MD TXT CSV",
    "a.md": "---\ntitle: é\n---\n# Café\n\n- one\n",
    "a.txt": "Prix: 5 €\n\n- one\n- two\n",
    "a.csv": "né,b\n€,2\n",
    "a.json": '{\n"é": "€"\n}\n',
    "a.stepl": '# é\nstring s\nfunction main\ns = getLine "a.txt" 1\nappendFile "-" s\nendFunction\n',
    "a.sl": '/* é */\ninprint("é");\n',
    "a.eval": '// é\nprint("é");\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_every_kind_of_file(tmp_path, form):
    clean = scl("a.scl", cwd=write_files(tmp_path / "clean", FILES))
    assert clean.stdout.endswith('2é\n2{"é":"€"}[{"né":"€","b":"2"}]{"title":"é"}[Prix: 5 €][é][é]'), clean.stderr
    saved = scl(
        "a.scl", cwd=write_files(tmp_path / "saved", {name: SAVED_AS[form](text) for name, text in FILES.items()})
    )
    assert (saved.stdout, saved.stderr) == (clean.stdout, "")


def test_a_meta_charset_is_corrected_and_binary_stays(tmp_path):
    page = '<META name=a><meta http-equiv="Content-Type" content="text/html; charset=ISO-8859-1">é'
    binary = b"\xef\xbb\xbf\x00\xe9"
    script = 'print(read("a.html")); write(read("a.bin"), "b.bin");'
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": script, "a.html": page.encode("cp1252"), "a.bin": binary}))
    assert run.stdout == page.replace("ISO-8859-1", "utf-8") and (tmp_path / "b.bin").read_bytes() == binary


def read_data(tmp_path, reader, text):
    return scl("a.scl", cwd=write_files(tmp_path, {"a.scl": f'print({reader}(read("data")));', "data": text}))


@pytest.mark.parametrize(
    "text",
    [
        'item,price\nTea,"1,5"\nJam,2\n',
        "item;price\nTea;1,5\nJam;2",
        "item\tprice\rTea\t1,5\rJam\t2\r",
        "sep=|\nitem|price\nTea|1,5\nJam|2\n",
        "\n;\nitem;price\n\nTea;1,5\n;\nJam;2\n;\n\n",
        "Prices, spring 2003\nitem;price\nTea;1,5\nJam;2\n",
        'Prices,,\nExported today,,\n,,\nitem,price,\nTea,"1,5",\nJam,2,\n',
        '"item", "price"\n"Tea", "1,5"\n"Jam", "2"\n',
    ],
)
def test_csv_forms(tmp_path, text):
    assert json.loads(read_data(tmp_path, "from_csv", text).stdout) == [
        {"item": "Tea", "price": "1,5"},
        {"item": "Jam", "price": "2"},
    ]


@pytest.mark.parametrize(
    "text, rows",
    [
        ("", []),
        ("a,b\n", []),
        ("name\nAnn\nBo\n", [{"name": "Ann"}, {"name": "Bo"}]),
        (",a\nx,1\n", [{"": "x", "a": "1"}]),
    ],
)
def test_small_tables(tmp_path, text, rows):
    assert json.loads(read_data(tmp_path, "from_csv", text).stdout) == rows


@pytest.mark.parametrize(
    "reader, text, message",
    [
        ("from_csv", 'a,b\n"1\n1",2\n3,4,5\n', "CSV line 4: 3 fields, but the header has 2"),
        ("from_csv", 'a,b\n1,"2\n3,4\n', "CSV line 2: a quoted field never ends"),
        ("from_csv", 'a,b\n1,2\n"3"x,4\n', "CSV line 3: text follows the closing quote"),
        ("from_csv", "a,b;c\n1,2;3\n", "both ',' and ';' could be the separator"),
        ("from_json", '{\n"a": 1,\n}', "JSON line 3"),
        ("from_json", "{\n“a”: 1}", "straight quotes"),
        ("from_json", "", "JSON line 1"),
    ],
)
def test_malformed_data_names_its_line(tmp_path, reader, text, message):
    run = read_data(tmp_path, reader, text)
    assert run.returncode == 1 and message in run.stderr, run.stdout + run.stderr


def test_a_stray_byte_spoils_only_itself(tmp_path):
    assert evaluate(tmp_path, 'read("input")', "Zoë ".encode() + b"\x93caf\xe9 \x80\xc3") == "Zoë “café €Ã"


def test_every_byte_of_windows_1252(tmp_path):
    text = " ".join(bytes([code]).decode("cp1252", "ignore") for code in range(0x80, 0x100))
    assert evaluate(tmp_path, 'read("input")', text.encode("cp1252")) == text


@pytest.mark.parametrize(
    "form, label, codec, words",
    [
        ('<meta charset="{}">', "windows-1251", "cp1251", "Привет"),
        ("<META HTTP-EQUIV=Content-Type CONTENT='text/html; charset={}'>", "Shift_JIS", "cp932", "表示する"),
        ("<meta charset={}>", "iso-2022-jp", "iso2022_jp", "日本語"),
        ('<?xml version="1.0" encoding="{}"?>', "ISO-8859-2", "iso8859_2", "Łódź"),
        ('@charset "{}";', "koi8-r", "koi8_r", "Привет"),
    ],
)
def test_a_declared_encoding_is_obeyed_and_corrected(tmp_path, form, label, codec, words):
    both = evaluate(tmp_path, '[read("input"), makepage("input", [:])]', (form.format(label) + words).encode(codec))
    assert both == [form.format("utf-8") + words] * 2


def test_a_script_may_declare_its_encoding(tmp_path):
    write_files(tmp_path, {"a.scl": 'print("<meta charset=windows-1251>Привет");'.encode("cp1251")})
    assert scl("a.scl", cwd=tmp_path).stdout == "<meta charset=utf-8>Привет"


def test_a_stale_declaration_does_not_outweigh_utf_8(tmp_path):
    saved = "<meta charset=windows-1251>Привет".encode() + b"\xe9"
    assert evaluate(tmp_path, 'read("input")', saved) == "<meta charset=utf-8>Приветé"


def test_a_visitor_cannot_declare_the_encoding_of_a_shared_file(stage):
    book = "Zoë\n".encode() + b"<meta charset=koi8-r>\xff\xff"
    page = 'print(substring(read("../data/book.txt"), 0, 3) . read("../data/book.txt", "koi8-r"));'
    client, _ = stage.dev_server(stage.site({"public/index.scl": page, "data/book.txt": book}))
    text = client.get("/").text
    assert text.startswith("Zoë") and "&lt;meta charset=utf-8&gt;ЪЪ" in text


@pytest.mark.parametrize(
    "label, codec, text",
    [
        ("windows-1251", "cp1251", "Привет, как дела?"),
        ("windows-1250", "cp1250", "Był piękny, słoneczny dzień i książka."),
        ("Shift_JIS", "cp932", "今日は良い天気ですね。"),
        ("gbk", "gbk", "今天天气很好。"),
        ("utf-16le", "utf-16-le", "Plain text, with no mark."),
    ],
)
def test_another_encoding_gets_a_warning_that_names_the_cure(tmp_path, label, codec, text):
    run = run_on(tmp_path, 'length(read("input"))', text.encode(codec))
    assert run.returncode == 0 and "input: warning" in run.stderr and "encoding argument" in run.stderr
    assert evaluate(tmp_path, f'read("input", "{label}")', text.encode(codec)) == text


@pytest.mark.parametrize(
    "text",
    ["«\xa0Été…\xa0» — informação, Größe", "————— •••• ¿Qué? 3 m³ l’été", "Þú hýðir", "„groß“ und süß", "—¿Qué? —¡Sí!"],
)
def test_western_text_gets_no_warning(tmp_path, text):
    assert evaluate(tmp_path, 'read("input")', text.encode("cp1252")) == text


def test_the_encoding_argument(tmp_path):
    assert evaluate(tmp_path, 'read("input", "latin1")', "é".encode()) == "Ã©"
    assert evaluate(tmp_path, 'read("input", "latin1")', "é".encode("utf-8-sig")) == "é"
    assert evaluate(tmp_path, 'read("input", "cp437")', "é╬".encode("cp437")) == "é╬"
    assert "unknown encoding 'klingon'" in run_on(tmp_path, 'read("input", "klingon")', "").stderr


@pytest.mark.parametrize(
    "text, named, options, rows",
    [
        ("05.03.2024;Tea;-1,50\n", '"header": false', '["header": false]', [["05.03.2024", "Tea", "-1,50"]]),
        (
            "2024-03-05,a\n2024-03-06,b\n",
            '"header": false',
            '["header": false]',
            [["2024-03-05", "a"], ["2024-03-06", "b"]],
        ),
        ("Sum,Sum\n1,2,\n\n3\n", None, '["header": false, "skip": 1]', [["1", "2", ""], ["3"]]),
        ('Account,123\rName,"A\r\ra,b,c\r1,2,3', None, '["skip": 3]', [{"a": "1", "b": "2", "c": "3"}]),
        ("Account,123\r\nBank,X\r\n\r\na,b,c\r\n1,2,3", '"skip": n', '["skip": "2"]', [{"a": "1", "b": "2", "c": "3"}]),
        ("a,b;c\n1,2;3\n", '"separator": ";"', '["separator": ";"]', [{"a,b": "1,2", "c": "3"}]),
        ("a,b;c\n1,2;3\n", None, '","', [{"a": "1", "b;c": "2;3"}]),
        ("sep=;\nTitle\na;b\n1;2", None, '["skip": 2]', [{"a": "1", "b": "2"}]),
        ("Title\na,b\n1,2", None, '["header": false]', [["Title"], ["a", "b"], ["1", "2"]]),
        ("item,2024-03-05\nTea,2", None, "[:]", [{"item": "Tea", "2024-03-05": "2"}]),
        ("a\n1", None, '["skip": 999999999999]', []),
    ],
)
def test_csv_options_and_the_messages_that_name_them(tmp_path, text, named, options, rows):
    assert evaluate(tmp_path, f"from_csv($text, {options})", text) == rows
    assert named is None or named in run_on(tmp_path, "from_csv($text)", text).stderr


@pytest.mark.parametrize(
    "options, message",
    [
        ('["headers": false]', "did you mean 'header'"),
        ('["skip": -1]', "'skip' must be a number of lines"),
        ('["separator": "ab"]', "'separator' must be one character"),
        ('["skip": 1]', "CSV line 3: 3 fields"),
    ],
)
def test_wrong_csv_options(tmp_path, options, message):
    assert message in run_on(tmp_path, f"from_csv($text, {options})", "x\na,b\n1,2,3").stderr


DOUBT = "neither UTF-8 nor Windows-1252"


@pytest.mark.parametrize(
    "label, codec, words",
    [
        ("windows-1251", "cp1251", "Да"),
        ("koi8-r", "koi8_r", "Иван"),
        ("windows-1253", "cp1253", "Τσάι"),
        ("windows-1255", "cp1255", "שלום"),
        ("windows-1250", "cp1250", "Wałęsa"),
        ("windows-1250", "cp1250", "Daněk, Věra"),
        ("shift_jis", "cp932", "東京"),
        ("shift_jis", "cp932", "テスト"),
        ("euc-kr", "cp949", "서울"),
        ("macintosh", "mac_roman", "Müller"),
        ("cp850", "cp850", "Köln"),
    ],
)
def test_a_word_or_two_shows_another_encoding(tmp_path, label, codec, words):
    saved = f'name;n\n"{words}";1\n'.encode(codec)
    said = run_on(tmp_path, "from_csv($text)", saved).stderr
    assert DOUBT in said and '["encoding": ' in said
    assert evaluate(tmp_path, f'from_csv($text, ["encoding": "{label}"])', saved) == [{"name": words, "n": "1"}]


@pytest.mark.parametrize(
    "reader, text, value",
    [
        ("from_json", '["{}"]', lambda word: [word]),
        ("from_yaml", "a: {}", lambda word: {"a": word}),
        ("front_matter", "---\na: {}\n---\n", lambda word: {"a": word}),
        ("markdown", "{}", lambda word: f"<p>{word}</p>\n"),
    ],
)
def test_every_reader_decodes_bytes(tmp_path, reader, text, value):
    for codec in ("cp1252", "utf-16", "utf-8-sig"):
        assert evaluate(tmp_path, f"{reader}($text)", text.format("Thé").encode(codec)) == value("Thé")
    saved = text.format("Привет").encode("cp1251")
    assert DOUBT in run_on(tmp_path, f"{reader}($text)", saved).stderr
    assert evaluate(tmp_path, f'{reader}($text, ["encoding": "cp1251"])', saved) == value("Привет")


@pytest.mark.parametrize(
    "expression, codec, message",
    [
        ('from_csv($text, ["encoding": "utf-8"])', "cp1251", "line 2 of the text has bytes that are not 'utf-8'"),
        ('read("input", "utf-8")', "cp1251", "line 2 of the text has bytes that are not 'utf-8'"),
        ('from_csv($text, ["encoding": "cp1251"])', "utf-8", "seems to be UTF-8 already"),
        ('from_csv($text, ["encoding": "klingon"])', "utf-8", "unknown encoding 'klingon'"),
    ],
)
def test_a_wrong_encoding_is_reported(tmp_path, expression, codec, message):
    assert message in run_on(tmp_path, expression, "name\nЧай".encode(codec)).stderr


@pytest.mark.parametrize(
    "name, script",
    [
        ("a.stepl", 'string s\nfunction main\ns = getLine "a.csv" 2\ns = getLine "a.csv" 3\nendFunction\n'),
        ("a.sl", 'from_csv(read_bytes("a.csv"));'),
        ("a.eval", 'from_csv(read_bytes("a.csv"));'),
        ("a.scl", 'bind b { X : "a.csv"; } print(makepage("[X]", b));'),
        ("a.scl", 'print(render("outer.html"));'),
    ],
)
def test_every_way_to_a_file_warns_once_of_its_encoding(tmp_path, name, script):
    saved = "name\nЧай\nКофе\n".encode("cp1251")
    templates = {"templates/outer.html": '{% include "inner.html" %}', "templates/inner.html": saved}
    run = scl(name, cwd=write_files(tmp_path, {name: script, "a.csv": saved, **templates}))
    assert (run.returncode, run.stderr.count(DOUBT)) == (0, 1), run.stderr


def test_rewriting_a_file_does_not_garble_it(tmp_path):
    scl("a.scl", cwd=write_files(tmp_path, {"a.scl": 'format_index("a.txt", "|");', "a.txt": "Чай\n".encode("cp1251")}))
    assert (tmp_path / "a.txt").read_bytes() == "Чай|\n".encode("cp1251")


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
