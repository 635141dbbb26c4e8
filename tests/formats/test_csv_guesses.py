"""A guess about CSV is right, or it says so and names an option that settles it."""

import csv
import io
import json
import random

import pytest

from tests.support.data import evaluate, run_on
from tests.support.processes import scl
from tests.support.servers import write_files

TEA = [{"item": "Tea", "price": "2"}, {"item": "Jam", "price": "3"}]
TABLE = "item,price\nTea,2\nJam,3\n"
PEOPLE = [{"Name": "Ann", "City": "Oslo"}, {"Name": "Bo", "City": "Rome"}]
NAMES = "Name,City\nAnn,Oslo\nBo,Rome\n"


def column(name, *cells):
    return [{name: cell} for cell in cells]


@pytest.mark.parametrize(
    "text, rows",
    [
        ("# A note\n" * 6 + TABLE, TEA),
        ("# A note\n" * 500 + TABLE, TEA),
        ('# One, "two\n\n#\n# a; b; c\n# Made by hand, in May\n' + TABLE, TEA),
        ("#Exported, 2024\n" + TABLE.replace(",", "\t"), TEA),
        ("# Made by hand, in May\n" + NAMES, PEOPLE),
        ("# A note,\n# Another,\n" + NAMES, PEOPLE),
        ("# A note\nPrices\n" + TABLE, TEA),
        ("# A note\n# Another\nname\nAnn\n", column("name", "Ann")),
        ("# A note\n#id,name\n#1,Ann\n2,Bo", [{"#id": "#1", "name": "Ann"}, {"#id": "2", "name": "Bo"}]),
        ("#,name\n1,Ann\n2,Bo", [{"#": "1", "name": "Ann"}, {"#": "2", "name": "Bo"}]),
        ("# of cups,name\n1,Ann\n2,Bo", [{"# of cups": "1", "name": "Ann"}, {"# of cups": "2", "name": "Bo"}]),
        ("# of cups\n1\n2", column("# of cups", "1", "2")),
        ("tag\n#tea\n#jam", column("tag", "#tea", "#jam")),
        ("Prices\n" + TABLE, TEA),
        ("A line of text\n" * 8 + TABLE, TEA),
        ("Staff\n\n" + NAMES, PEOPLE),
        ("Staff of the shop,\n" + NAMES, PEOPLE),
        ("Sales\nregion,2023,2024\nNorth,5,7", [{"region": "North", "2023": "5", "2024": "7"}]),
        ("team,1,2,3\nReds,0,4,2", [{"team": "Reds", "1": "0", "2": "4", "3": "2"}]),
        ("title\nPrinter, 2nd floor\nScreen\nDesk", column("title", "Printer, 2nd floor", "Screen", "Desk")),
        ('title\n"Printer, 2nd floor"\n"a;b;c"', column("title", "Printer, 2nd floor", "a;b;c")),
        ("Full name\nAnn Lee\nBo van Dam", column("Full name", "Ann Lee", "Bo van Dam")),
        ("note\n" + "a\n" * 60 + "b;c", column("note", *"a" * 60, "b;c")),
        ("item,price,,\nTea,2,,\nJam,3,,", TEA),
        ("item,price\nTea,2,,\nJam,3,,\nTea,2,,\nJam,3,,", TEA * 2),
        ("item,price,,\nTea,2,,\nJam,3,new,", [{**TEA[0], "": ""}, {**TEA[1], "": "new"}]),
        ("a,,b,,\n1,2,3,4,5", [{"a": "1", "": "2", "b": "3", "_2": "4", "_3": "5"}]),
        ("a,a,a_2, a\n1,2,3,4", [{"a": "1", "a_3": "2", "a_2": "3", "a_4": "4"}]),
        ('a,"b;c;d"\n1,"2;3;4"', [{"a": "1", "b;c;d": "2;3;4"}]),
        ("a;b, net;c\nTea;1,5;2", [{"a": "Tea", "b, net": "1,5", "c": "2"}]),
        ("a;b;c\n1,5;2,5;3\n2,5;3,5;4\n1,0;2,0", None),
        ("Name, City\nAnn, Oslo\nBo  , Rome", PEOPLE),
        ('"Name", "City"\n"Ann", Oslo\nBo, "Rome"', PEOPLE),
        ('a,b,c\n tea, 12.50 ," 7"', [{"a": " tea", "b": "12.50", "c": " 7"}]),
        ("a,b\nIt's,8\\' long", [{"a": "It's", "b": "8\\' long"}]),
    ],
    ids=lambda value: value[:40] if isinstance(value, str) else "",
)
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_what_is_plain_is_read_without_a_warning(tmp_path, text, rows, end):
    rows = rows or list(csv.DictReader(io.StringIO(text), delimiter=";", restval=""))
    assert evaluate(tmp_path, "from_csv($text)", text.replace("\n", end)) == rows


@pytest.mark.parametrize(
    "header, cells",
    [
        ("title", ["Printer, 2nd floor", "Screen, 3rd floor"]),
        ("Name of the guest", ["Lee, Ann"]),
        ("name", ["Ann", "Lee, Bo", "Dam, Cy", "Eck, Di"]),
        ("address", ["1 High St, Leeds, UK", "2 Low Rd, York, UK", "3 Mid Ln, Bath, UK"]),
        ("note", ["Came late; left early", "Paid; owes none"]),
        ("amount", ["1,50", "2,75"]),
        ("amount", ["$1,200.00", "$3,400.50"]),
    ],
)
def test_one_column_keeps_its_header_and_every_row(tmp_path, header, cells):
    text = "\n".join([header, *cells])
    run = run_on(tmp_path, "from_csv($text)", text)
    assert json.loads(run.stdout) == column(header, *cells)
    assert "CSV line 1: it was read as one column" in run.stderr and '["separator": ""]' in run.stderr
    assert evaluate(tmp_path, 'from_csv($text, ["separator": ""])', text) == column(header, *cells)


@pytest.mark.parametrize(
    "text, line, options, rows",
    [
        ("name\nLee,Ann\nDam,Bo", 1, '["separator": ""]', column("name", "Lee,Ann", "Dam,Bo")),
        ("Staff\n" + NAMES, 1, '["skip": 1]', PEOPLE),
        ("name,\nAnn,new\nBo,old", 1, '["skip": 0]', [{"name": "Ann", "": "new"}, {"name": "Bo", "": "old"}]),
        ("item,\nTea,2\nJam,3", 1, '["skip": 0]', [{"item": "Tea", "": "2"}, {"item": "Jam", "": "3"}]),
        ("# source of it,web\n" + TABLE, 1, '["skip": 1]', TEA),
        ("#source,web\n" + TABLE, 1, '["skip": 1]', TEA),
        ("# A note\nname\nAnn", 1, '["skip": 1]', column("name", "Ann")),
        ("Account,123\n" + TABLE, 1, '["skip": 1]', TEA),
        ("Made by,Ann,in May\n" + TABLE, 1, '["skip": 1]', TEA),
        ("Shop:,Oslo,\nBy:,Ann,\n,,\na,b,c\n1,2,3", 1, '["skip": 3]', [{"a": "1", "b": "2", "c": "3"}]),
        ("Tea,2\nJam,3", 1, '["header": false]', [["Tea", "2"], ["Jam", "3"]]),
        ("0,0,7", 1, '["header": false]', [["0", "0", "7"]]),
        ("a@a.example\nb@b.example", 1, '["header": false]', [["a@a.example"], ["b@b.example"]]),
        ("Home,Home\nHelp,Aide", 1, '["header": false]', [["Home", "Home"], ["Help", "Aide"]]),
        ("size,0.5\nTea,2", 1, '["header": true]', [{"size": "Tea", "0.5": "2"}]),
        ("a\tb,c,d\nx\t1,2,3", 1, """["separator": '\\t']""", [{"a": "x", "b,c,d": "1,2,3"}]),
        ("a#b#c\nx#1#2", 1, '["separator": "#"]', [{"a": "x", "b": "1", "c": "2"}]),
        ("a b c\nx 1 2", 1, '["separator": " "]', [{"a": "x", "b": "1", "c": "2"}]),
        ("a,b\n'x','It''s'", 2, """["quote": "'"]""", [{"a": "x", "b": "It's"}]),
        ("a,b\n'x',y", 2, '["quote": """"]', [{"a": "'x'", "b": "y"}]),
        ("a,b\nx,y\nIt\\'s,C:\\d", 3, '["escape": "\\"]', [{"a": "x", "b": "y"}, {"a": "It's", "b": "C:\\d"}]),
        ('a,b\n"\\"x\\" y",1\\,5', 2, '["escape": "\\"]', [{"a": '"x" y', "b": "1,5"}]),
        ('a,b\n"Big" box,2', 2, '["quote": ""]', [{"a": '"Big" box', "b": "2"}]),
    ],
)
def test_a_doubt_names_its_line_and_the_option_that_settles_it(tmp_path, text, line, options, rows):
    said = run_on(tmp_path, "from_csv($text)", text).stderr
    assert f"CSV line {line}:" in said and options in said
    assert evaluate(tmp_path, f"from_csv($text, {options})", text) == rows


def test_a_row_that_has_shifted_does_not_fill_a_column_with_no_name(tmp_path):
    run = run_on(tmp_path, "from_csv($text)", "item,price,\nTea,2,\nJam, red,3,\n")
    assert run.returncode == 1 and "CSV line 3: 3 fields, but the header has 2" in run.stderr


def test_a_padded_number_computes(tmp_path):
    script = 'strict; $p = from_csv(read("a.csv"))[0]->price; print(format_number($p, 1) . " " . ($p * 2));'
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": script, "a.csv": "item, price\ntea, 12.50\n"}))
    assert (run.stdout, run.stderr) == ("12.5 25.00", "")


@pytest.mark.parametrize(
    "text, options, row",
    [
        ('a,b,c\n x , 1," y "', '["trim": true]', ["x", "1", " y "]),
        ('a,b,c\n x , 1," y "', '["trim": false]', [" x ", " 1", " y "]),
        ('a   b c\n  x 1   "y z"  ', '["trim": true, "separator": " "]', ["x", "1", "y z"]),
    ],
)
def test_trim(tmp_path, text, options, row):
    assert evaluate(tmp_path, f"from_csv($text, {options})", text) == [dict(zip("abc", row))]


def test_no_cell_is_lost_in_silence(tmp_path):
    """Python writes tables with odd names and cells. Each comes back whole, or gets a message."""
    chance = random.Random(7)
    names = ["", "", "name", "name", "name_2", "Price, net", "#", "a;b", "note"]
    cells = ["", "Tea", "Lee, Ann", "a;b", "12", "1,5", "#1", 'a "b"', "two\nlines", "2024-03-05"]
    tables = {}
    for number in range(300):
        width = chance.randint(1, 5)
        header = ["id", *chance.choices(names, k=width - 1)]
        rows = [[f"row {row}", *chance.choices(cells, k=width - 1)] for row in range(chance.randint(1, 6))]
        text = io.StringIO()
        csv.writer(text, delimiter=chance.choice(",;\t|")).writerows([header, *rows])
        tables[f"{number}.csv"] = text.getvalue(), rows
    step = 'log("@F"); try { echo(to_json(["F", from_csv(read("F"))])); } catch $e { log($e->message); }'
    files = {name: text for name, (text, _) in tables.items()}
    # A run gives each warning once, so every table gets a call on a line of its own.
    script = "\n".join(step.replace("F", name) for name in files)
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": script, **files}))
    silent = {part.strip() for part in run.stderr.split("\n@") if "CSV line" not in part}
    results = [(name, rows) for name, rows in map(json.loads, run.stdout.splitlines()) if name in silent]
    assert len(results) > 200
    for name, rows in results:
        filled = [[cell for cell in row.values() if cell] for row in rows]
        assert filled == [[cell for cell in row if cell] for row in tables[name][1]], tables[name][0]


def inserted(folder, name, text):
    script = f'bind b {{ X : "{name}"; }} print(makepage("[X]", b));'
    return scl("a.scl", cwd=write_files(folder, {"a.scl": script, name: text}))


def test_an_inserted_file_has_the_same_guesses(tmp_path):
    run = inserted(tmp_path, "t.csv", "title\nPrinter, 2nd floor\nScreen, 3rd floor")
    assert "<th>title</th>" in run.stdout and "<td>Printer, 2nd floor</td>" in run.stdout
    assert "t.csv: warning: CSV line 1: it was read as one column" in run.stderr
    run = inserted(tmp_path, "t.csv", "# A note\na,a,,\n1, 2,3,")
    assert "<tr><th>a</th><th>a</th><th></th></tr>" in run.stdout and run.stderr == ""
    assert "<tr><td>1</td><td> 2</td><td>3</td></tr>" in run.stdout


def test_an_inserted_tsv_file_is_split_at_tabs(tmp_path):
    run = inserted(tmp_path, "t.tsv", "a\tb,c,d\nx\t1,2,3")
    assert "<td>x</td><td>1,2,3</td>" in run.stdout and run.stderr == ""
