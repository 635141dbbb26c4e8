"""The benchmark's site: the pages in site/, with files and rows that a seeded generator makes."""

import json
import random
import shutil
import sqlite3
import subprocess
from contextlib import closing
from pathlib import Path

from tests.support.processes import REPOSITORY
from tests.support.servers import Postgres, Stage

QUERY = "?name=%3CAda%20%26%20%22Co%22%3E"
KINDS = ("Tea", "Jam & honey", "Rope", "Charts", "Lamps", "Oilskins", "Books", "Crème fraîche", "Knives", "Flags")
NAMES = ("Ada", "Zoë", "Sean O'Neil", "李雷", "Tom & Jo", "Margarethe", "kit_99", "Björn")
Row = tuple[int | str, ...]


class Prose:
    """Made-up words, a few of them common and most of them rare, as in a real text."""

    def __init__(self) -> None:
        self.random = random.Random(2003)
        made = ("".join(self.random.choices("eeettaaoinshrdlucmfwyp", k=2 + n % 9)) for n in range(1500))
        self._words = ["the", "and", "of", "it's", *made]
        self._weights = [1 / rank for rank in range(1, len(self._words) + 1)]

    def words(self, least: int, most: int) -> str:
        return " ".join(self.random.choices(self._words, self._weights, k=self.random.randint(least, most)))

    def essay(self, words: int) -> str:
        sentences = " ".join(self.words(5, 20).capitalize() + "." for _ in range(words // 5))
        return " ".join(sentences.split()[:words])


def repeated(words: int) -> str:
    return " ".join(("tide", "lamp", "harbour", "gull", "rope", "chart", "sound")[n * n % 7] for n in range(words))


def products(prose: Prose) -> list[Row]:
    rows: list[Row] = []
    for number in range(1, 501):
        name = prose.words(2, 4).capitalize()
        slug = name.lower().replace(" ", "-").replace("'", "")
        name += ("", "", ' 12"', " & lid", " (café)")[number % 5]
        kind, price, stock = prose.random.choice(KINDS), prose.random.randint(2, 400), prose.random.randint(0, 9)
        rows.append((number, slug, name, prose.words(5, 10), kind, f"/img/{number * 7919}.jpg", price, stock))
    return rows


def comments(prose: Prose) -> list[Row]:
    return [
        (
            4000 + number,
            prose.random.choice(NAMES),
            f"https://site{number}.example" + ("", "/", "/blog?from=here&lang=en")[number % 3],
            1_700_000_000 + prose.random.randrange(40_000_000),
            prose.words(8, 40) + ("", " <3", ' "so true"')[number % 3],
        )
        for number in range(50)
    ]


def orders(prose: Prose, size: int) -> str:
    pick = prose.random.randint
    made: list[object] = []
    while len(text := json.dumps({"orders": made})) < size:
        customer = {"name": prose.random.choice(NAMES), "country": prose.random.choice("DE FR GB NL SE US".split())}
        lines = [
            {"sku": f"A-{pick(1, 9999)}", "quantity": pick(1, 5), "price": pick(2, 400)} for _ in range(pick(1, 3))
        ]
        made.append(
            {
                "id": len(made),
                "customer": customer,
                "paid": len(made) % 4 > 0,
                "weight": pick(1, 999) / 100,
                "note": prose.words(3, 8) if len(made) % 3 else None,
                "lines": lines,
            }
        )
    return text


def tables(prose: Prose) -> dict[str, tuple[str, list[Row]]]:
    """Each table's columns after its id, and its rows."""
    notes: list[Row] = [(n + 1, f"{'QZAMBXCLDWEK'[n]}: <b>{repeated(6 + n)}</b> & \"so on\", 東京") for n in range(12)]
    return {
        "notes": ("message text", notes),
        "products": (
            "slug text, name text, summary text, category text, image text, price integer, stock integer",
            products(prose),
        ),
        "comments": ("author text, website text, posted integer, body text", comments(prose)),
    }


def make_site(stage: Stage) -> Path:
    prose = Prose()
    links = "".join(f'<a href="/section/{n}">Section {n}</a>\n' for n in range(20))
    site = stage.site(
        {
            "parts/header.html": f'<header class="top"><h1>Bench</h1><p>{repeated(80)}</p></header>\n',
            "parts/nav.html": f"<nav>\n{links}</nav>\n",
            "parts/article.html": "".join(f"<h2>Part {n}</h2>\n<p>{repeated(100)}</p>\n" for n in range(6)),
            "parts/orders.json": orders(prose, 43_000),
            "parts/essay.txt": prose.essay(5000),
        }
    )
    shutil.copytree(REPOSITORY / "tests/bench/site", site, dirs_exist_ok=True)
    with closing(sqlite3.connect(site / "data/site.db")) as database:
        database.execute("pragma journal_mode = wal")
        for name, (columns, rows) in tables(prose).items():
            database.execute(f"create table {name} (id integer primary key, {columns})")
            database.executemany(f"insert into {name} values ({', '.join('?' * len(rows[0]))})", rows)
        database.commit()
    return site


def make_postgres(stage: Stage) -> tuple[str, str]:
    """Starts a server with the table of notes. Returns its URL, and the same in PDO's form."""
    server = Postgres(stage)
    url = server.new_database()
    columns, rows = tables(Prose())["notes"]
    values = ", ".join(f"({number}, $${message}$$)" for number, message in rows)
    sql = f"create table notes (id integer primary key, {columns}); insert into notes values {values}"
    subprocess.run(["psql", "-q", url, "-c", sql], check=True)
    return url, f"pgsql:host=127.0.0.1;port={server.port};user=scl;dbname={url.rpartition('/')[2]}"
