"""The errors for what habits from PHP and JavaScript, and pasting, produce. Each is one error, with SCL's form."""

import re

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files

# What is written, and after the arrow a part of the hint.
HABITS = r"""
for ($i = 0; $i < length($l); $i++) { echo($i); }    ⟶ foreach $i in range(
for (const x of list) { echo(x); }                   ⟶ foreach $item in $list
foreach ($l as $k => $v) { echo($v); }               ⟶ foreach $key, $value in $map
do { $i += 1; } while ($i < 3);                      ⟶ while true
switch ($a) { case 1: break; default: echo(1); }     ⟶ else if
if ($a) { } elseif ($b) { } else { }                 ⟶ write else if
if ($a): echo(1);                                    ⟶ braces
if ($a = 1) { }                                      ⟶ compare with ==
if ($a and $b) { }                                   ⟶ write &&
if $a or $b { }                                      ⟶ write ||
if ($a === 1) { }                                    ⟶ write ==
if $a !== 1 { }                                      ⟶ write !=
if ($a <> 1) { }                                     ⟶ write !=
if ($a & $b) { }                                     ⟶ write &&
if (isset($a)) { }                                   ⟶ ??
while 1 { break 2; }                                 ⟶ outer loop
try { } catch (Exception $e) { } finally { }         ⟶ catch $error
throw new Error("x");                                ⟶ fail(
echo(count($l));                                     ⟶ length(
echo(strlen($s));                                    ⟶ length(
echo(json_encode($l));                               ⟶ to_json(
echo(JSON.parse($s));                                ⟶ from_json(
echo(str_replace("a", "b", $s));                     ⟶ replace($text, $old, $new)
echo(htmlspecialchars($s));                          ⟶ escaped for you
echo(Math.floor($n));                                ⟶ floor($n)
console.log("a");                                    ⟶ echo(
echo "a";                                            ⟶ echo(text)
echo(trim($s, "/"));                                 ⟶ strip(
$a = split($s, ",");                                 ⟶ explode(
require_once "lib.php";                              ⟶ include(
$m = ["a" => 1, "b" => 2];                           ⟶ ["a": 1]
$m = array("a" => 1);                                ⟶ ["a": 1]
$m = {"a": 1, "b": {"c": 2}};                        ⟶ ["a": 1]
$m = [a: 1];                                         ⟶ ["a": value]
$l[] = 1;                                            ⟶ push($list, $item)
$l.push(1);                                          ⟶ push($list, $item)
$row.title = 1;                                      ⟶ $row->title
echo($row.title);                                    ⟶ $row->title
echo($l.length);                                     ⟶ length(
echo($s.toUpperCase());                              ⟶ upper(
echo($s.trim());                                     ⟶ strip(
$db->query("a");                                     ⟶ query("select
echo($row?->title);                                  ⟶ $row->key
Db::open();                                          ⟶ #name(
echo("say \"hi\"");                                  ⟶ "say ""hi""
echo("<a href=\"" . $url . "\">a</a>");              ⟶ 'say "hi"'
echo("a \"b\", \"c\"" . "C:\");                      ⟶ twice
echo("5\" disk");                                    ⟶ twice
echo('^\d+\s\w');                                    ⟶ just itself
$i++;                                                ⟶ $i += 1;
++$i;                                                ⟶ $i += 1;
$i--;                                                ⟶ $i -= 1;
$a = $l[$i++];                                       ⟶ $i += 1;
$a = $i--;                                           ⟶ $i -= 1;
$a /= 2;                                             ⟶ $a = $a / $b
$a ??= 2;                                            ⟶ $a = $a ?? $b
$a = $b = 0;                                         ⟶ one variable at a time
$a = (int) $b;                                       ⟶ number(
$a = 1e3;                                            ⟶ 1000
$a = .5;                                             ⟶ 0.5
$a = NULL;                                           ⟶ write null
$a = undefined;                                      ⟶ write null
$a = new Date();                                     ⟶ no classes
$a = @read("a");                                     ⟶ try
$a = matches($s, /a+/);                              ⟶ no slashes
$f = function ($a) { return $a; };                   ⟶ function #name(
$f = ($a) => $a;                                     ⟶ function #name(
let a = 1;                                           ⟶ $name = value;
const {a, b} = c;                                    ⟶ $name = value;
total = 1;                                           ⟶ $total =
function greet($a) { }                               ⟶ #greet
function #f(name) { }                                ⟶ $name
function #f(int $a) { }                              ⟶ leave it out
function #f($a = 1) { }                              ⟶ $a = $a ?? default
function #f(&$a) { }                                 ⟶ shared
function #strip_all() { } strip_all();               ⟶ #strip_all(
class A { public function b() { } }                  ⟶ map
<?php echo(1);                                       ⟶ template
"use strict";                                        ⟶ strict;
# a comment                                          ⟶ //
strict; echo($_POST["a"]);                           ⟶ param(
strict; $a = array(); echo($a);                      ⟶ [1, 2]
bind s { Title : "Tea and jam"; }                    ⟶ add : TEXT
bind s { Title : "<b>Tea</b>"; }                     ⟶ add : HTML
"""


def errors_by_file(folder):
    found = {}
    for name, report in re.findall(r"^(\S+?):\d+:\d+: error: (.*\n(?:  .*\n)*)", scl("check", cwd=folder).stderr, re.M):
        message, _excerpt, _caret, *hint = report.splitlines()
        found.setdefault(name, []).append(" ".join([message, *hint]))
    return found


def test_each_habit_gets_one_error_with_our_form(tmp_path):
    rows = [[part.strip() for part in line.split("⟶")] for line in HABITS.strip().splitlines()]
    found = errors_by_file(write_files(tmp_path, {f"{at}.scl": code + "\n" for at, (code, _) in enumerate(rows)}))
    said = {code: found.get(f"{at}.scl", []) for at, (code, _) in enumerate(rows)}
    assert {code: said[code] for code, hint in rows if len(said[code]) != 1 or hint not in said[code][0]} == {}


def test_habits_in_a_template(tmp_path):
    tags = {
        "{{ count($l) }}": "length(",
        "{% $i++ %}": "+= 1",
        "{{ $l.length }}": "length(",
        "<?= $a ?>": "{{ $name }}",
    }
    files = {f"templates/{at}.html": "{{ $a }}" + tag for at, tag in enumerate(tags)}
    found = errors_by_file(write_files(tmp_path, files))
    assert [[hint in error for error in found[name]] for name, hint in zip(files, tags.values())] == [[True]] * 4


def test_what_only_looks_like_a_habit_still_runs(tmp_path):
    script = r"""$a = 5; function #count($x) return $x; # count(1);
print($a--1 . "C:\" . "\""a" . $a.length("ab") . #count(7) . "“a b”"); // “quoted”"""
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": script}))
    assert (run.stdout, run.stderr) == ('6C:\\\\"a527“a b”', "")


@pytest.mark.parametrize("value", ['"Tea and jam"', '""', "5", 'param("t", "a/b")', '"Hi " . arg(0)', '"a.b"'])
def test_a_bound_text_without_its_modifier(tmp_path, value):
    write_files(tmp_path, {"a.scl": f'bind s {{ Title : {value}; }}\nprint(makepage("<p>Title", s));'})
    run = scl("a.scl", cwd=tmp_path)
    assert run.returncode == 1 and "add : TEXT" in run.stderr and "'Title' at a.scl:1:10" in run.stderr
    assert "add : TEXT" in scl("check", cwd=tmp_path).stderr


PROGRAMS = {
    "a.scl": 'strict;\n$a = 3 - 1;\nif $a <= 2 {\n  echo("one" . $a);\n  echo("two");\n}\n',
    "a.eval": '$a = 3 - 1;\nif ($a <= 2) {\n  print("one");\n  print("two");\n}\n',
    "a.sb": '<p><EVAL>3 - 1 . "one"</EVAL>\n<EVAL>(2 <= 1 - 1) . "two"</EVAL>\n',
    "a.wcl": 'int a = 3 - 1;\nstring s = "one";\nif (a <= 2) {\n  s = "two";\n}\n',
    "a.stepl": 'int a\nstring s\nfunction main\n  a = 3 - 1\n  s = "one"\n  s = "two"\nendFunction\n',
    "a.sl": 'integer a <- 3 - 1;\nif (a <= 2) then {\n  print("one");\n  print("two");\n}\n',
    "templates/a.html": '{{ $a - 1 . "one" }}\n{% if $a <= 2 %}{{ "two" }}{% end %}\n',
}
PASTINGS = {
    "no-break space": lambda text: text.replace(" ", "\u00a0"),
    "typographic space": lambda text: text.replace(" ", "\u2009"),
    "invisible character": lambda text: text.replace(" ", " \u200b"),
    "curly quotes": lambda text: re.sub(r'"(\w+)"', r"“\1”", text),
    "dash": lambda text: text.replace("-", "–"),
    "": lambda text: text,
}


@pytest.mark.parametrize("kind", PASTINGS)
def test_a_pasted_program_gets_one_error_in_every_language(tmp_path, kind):
    files = {name: PASTINGS[kind](text) for name, text in PROGRAMS.items()}
    found = errors_by_file(write_files(tmp_path, files))
    expected = {name: [True] for name in PROGRAMS if kind}
    assert {name: [kind in error for error in errors] for name, errors in found.items()} == expected, found


def test_the_one_error_names_every_kind_and_hides_no_other(tmp_path):
    script = "echo(“a”);\n$a\u00a0=\u00a01 – 2；\nif $a ≤ 1 ecoh(‘b’);"
    first, second = errors_by_file(write_files(tmp_path, {"a.scl": script}))["a.scl"]
    assert "curly quotes cannot" in first
    assert "also no-break spaces, typographic dashes, full-width signs, typographic signs" in first
    assert "'echo'?" in second
