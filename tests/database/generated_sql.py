"""Ordinary statements with values, made at random, that mean the same in SQLite and in PostgreSQL.

A value stands in the SQL as «JSON» until take_values() puts a mark in its place. What the manual lists as differing is
left out: orders with nulls in them, LIKE on mixed case, and texts that spell no number where one is needed.
"""

import json
import re

CODES = ["007", "7", "10", "9", "010", "1e3", "1.50", "1.5", "abc", "", "100"]
DAYS = [f"{year}-{month:02}-{day:02}" for year in (2023, 2024) for month in (1, 6, 11) for day in (2, 28)]
SCHEMA = """
create table t (id integer primary key, n integer, starts bigint not null, price double precision not null, code text,
                day date not null, active boolean not null);
create table u (id integer primary key, t_id integer not null, qty integer not null, n text not null);
create view late as select id, starts + 60 as due, code || '' as label from t"""


def rows(random):
    """SQL that fills the tables."""

    def maybe(value):
        return "null" if random.random() < 0.2 else repr(value)

    pick = random.choice
    first = [
        f"({id}, {maybe(pick([2, 7, 9, 10, 11, 99, 100, 130]))}, {random.randrange(0, 200, 10)}, "
        f"{random.randrange(1, 80) / 4}, {maybe(pick(CODES))}, '{pick(DAYS)}', {pick(['true', 'false'])})"
        for id in range(1, 25)
    ]
    second = [f"({id}, {random.randint(1, 24)}, {random.randint(1, 12)}, '{pick(CODES)}')" for id in range(1, 40)]
    return f"insert into t values {', '.join(first)}; insert into u values {', '.join(second)}"


def take_values(sql):
    """The SQL with marks, and the JSON of each value."""
    return re.sub("«.*?»", "?", sql), re.findall("«(.*?)»", sql)


# In these, {V} is a value, {X} an expression and {Y} a value or an expression, all of one type.
COMPARISONS = [
    "{X} {op} {V}",
    "{X} {op} {V}",
    "{V} {op} {X}",
    "{X} {op} {X}",
    "{X} {no}between {V} and {Y}",
    "{V} {no}between {X} and {X}",
    "{X} {no}in ({V}, {Y}, {V})",
    "{V} {no}in (select {X} from t where {simple})",
    "{V} {op} (select max({X}) from t)",
    "{X} is {no}distinct from {V}",
    "{X} {op} coalesce({maybe}, {X})",
    "({maybe} is null or {X} = {V})",
    "case {X} when {V} then true when {V} then false else t.id > 12 end",
    "({X}, t.id) {op} ({V}, {integer})",
    "({V}, {integer}) {no}in (select {X}, t.id from t)",
]
CHOICES = [
    "coalesce({X}, {V})",
    "coalesce({maybe}, {X})",
    "nullif({X}, {V})",
    "case when {condition} then {V} else {X} end",
    "case when {condition} then {X} when {simple} then {V} end",
]
PLAIN = {
    "integer": [
        "t.id",
        "t.n",
        "t.starts",
        "t.starts + 60",
        "t.n * 2",
        "length(t.code)",
        "(select count(*) from u where t_id = t.id)",
    ],
    "real": ["t.price", "t.price * 2", "t.price + t.starts"],
    "text": ["t.code", "lower(t.code)", "(t.code || '')", "substr(t.code, 1, 2)", "cast(t.starts as text)"],
    "date": ["t.day"],
}
BUILT = {
    "integer": [
        "({X} + {V})",
        "({V} - {X})",
        "({X} / {count})",
        "abs({X})",
        "«min»(t.starts, {V})",
        "«max»({V}, t.id, {V})",
    ],
    "real": ["({X} * {V})", "({X} + {V})", "«max»(t.price, {V})"],
    "text": ["({X} || {V})", "trim({X})", "«min»(coalesce(t.code, ''), {V})"],
    "date": ["«max»(t.day, {V})"],
}
OTHER_CONDITIONS = [
    "t.active = {truth}",
    "t.active <> {truth}",
    "t.active in ({truth})",
    "(t.starts > 100) = {truth}",
    "t.n {order} {fraction}",
    "t.starts * {fraction} {order} {integer}",
    "t.n + 0 between {fraction} and {integer}",
    "t.id = {whole}",
    "{integer} {no}in (t.id, t.n * 2)",
    "{text} {no}in (t.code, lower(t.code))",
    "t.starts < «3000000000»",
    "{number} {op} {integer}",
    "{integer} + {integer} {op} t.starts",
    "t.starts {op} «min»({number}, {number})",
    "t.id in (select id from late where due {op} {integer} or label = {text})",
    "exists (select 1 from u where t_id = t.id and u.n {op} {text} and qty * 2 {op} {integer})",
]
STATEMENTS = [
    "select t.id from t where {condition} order by t.id",
    "select t.id from t where {condition} order by t.id",
    "select t.id from t where {condition} order by t.id desc limit {count} offset {count}",
    "select t.id, {X} as x, {number} as given from t order by t.id",
    "select t.id from t where {X} is not null order by coalesce({X}, {V}), t.id",
    "select id from (select t.id, {X} as x from t) s where x {op} {V} order by id",
    "with s (k, x) as (select t.id, {X} from t) select k from s where x {no}between {V} and {V} order by k",
    "select count(*) as c from (select {X} as x from t union select {V}) s where x {op} {V}",
    "select t.id from t join u on t_id = t.id where {condition} group by 1 having sum(qty) {op} {integer} order by 1",
    "select t.active, count(*) as c from t group by t.active having max({X}) {op} {V} order by t.active",
    "select sum(case when {condition} then {integer} else 0 end) as total from t",
    "select t.id, sum(t.starts) over (order by t.id {frame} between {count} preceding and {count} following) as s, "
    "lag(t.n, {count}, {integer}) over (order by t.id) as before from t order by t.id",
    "delete from t where {condition}",
    "update t set n = coalesce({whole}, n), code = {text}, price = price * {fraction} where {condition}",
    "update t set starts = «max»(starts - {integer}, {integer}), code = coalesce(code, {text}) where {condition}",
    "update t set n = case when {condition} then {number} else {integer} end",
    "insert into t values (99, {whole}, {integer}, {fraction}, {text}, {date}, {flag})",
]


class Generator:
    def __init__(self, random):
        self._random = random

    def statement(self):
        """It has «min» and «max» for the functions that PostgreSQL calls least and greatest."""
        return self._fill(self._random.choice(STATEMENTS), self._kind(), 2)

    def _kind(self):
        return self._random.choice(["integer", "integer", "real", "text", "text", "date"])

    def _value(self, kind):
        """Most are texts, as from a form."""
        pick = self._random.choice
        spelt = {
            "integer": str(pick([0, 2, 7, 9, 10, 14, 60, 100, 130, 1000, -5])),
            "number": str(pick([2, 9, 10, 100])),
            "count": str(pick([1, 2, 3, 10])),
            "real": pick(["2.5", "10", "9.75", "100.25"]),
            "fraction": pick(["0.5", "2.5", "9.25", "10.0"]),
            "whole": pick(["7.00", "10.0", "100"]),
            "text": pick(CODES),
            "date": pick(DAYS),
            "truth": pick(["1", "0", "true", "false", "on"]),
            "flag": pick(["1", "0", "true", "false"]),
        }[kind]
        may_be_number = kind not in ("text", "date", "truth") or spelt in ("7", "10", "9", "100", "true", "false")
        as_number = kind in ("number", "whole", "flag") or (may_be_number and self._random.random() < 0.3)
        return f"«{spelt if as_number else json.dumps(spelt)}»"

    def _fill(self, pattern, kind, depth):
        return re.sub(r"{(\w+)}", lambda found: self._part(found[1], kind, depth), pattern)

    def _part(self, name, kind, depth):
        pick = self._random.choice
        words = {
            "op": ["=", "<>", "<", "<=", ">", ">="],
            "order": ["<", ">="],
            "no": ["", "not "],
            "frame": ["rows", "range", "groups"],
        }
        if name in words:
            return pick(words[name])
        if name == "Y":
            name = pick("XV")
        if name == "X":
            patterns = pick([PLAIN[kind], BUILT[kind], CHOICES]) if depth > 0 else PLAIN[kind]
            return self._fill(pick(patterns), kind, depth - 1)
        if name == "maybe":
            return pick(["«null»", self._value(kind)])
        if name == "condition" and depth > 0 and self._random.random() < 0.3:
            return self._fill(pick(["not ({simple})", "({simple} or {simple})", "{simple} and {simple}"]), kind, depth)
        if name in ("condition", "simple"):
            patterns = pick([COMPARISONS, COMPARISONS, OTHER_CONDITIONS]) if depth >= 0 else ["t.id {op} {integer}"]
            return self._fill(pick(patterns), self._kind(), depth - 1)
        return self._value(kind if name == "V" else name)
