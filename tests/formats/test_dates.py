"""Dates as people and programs spell them, in the zones of the world."""

import json
import random
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest

from tests.support.data import evaluate, run_on
from tests.support.processes import scl
from tests.support.servers import write_files

NINE = int(datetime(2024, 3, 5, 9, tzinfo=timezone.utc).timestamp())
MIDNIGHT = NINE - 9 * 3600
SPELLINGS = {
    NINE: """2024-03-05 10:00:00 +0100|2024-03-05 10:00 +01:00|2024-03-05T10:00:00.250+01:00|2024-03-05t09:00z
        |2024-03-05 10:00:00.123456+01|2024-03-05 14:30:00+05:30|2024-03-05 09:09:21+00:09:21|2024-3-5 1:00 -800
        |2024-03-05 10:00:00 +0100 CET|2024-03-05 09:00:00 UTC|2024-03-05 09:00:00 Z|20240305T090000Z|20240305090000
        |2024-03-05T09:00:00,5|2024-03-05  09:00|2024-03-05 08:59:60|2024-03-05 10:00 Europe/Paris|2024/03/05 9am
        |2024-03-05T10:00+01:00[Europe/Paris]|Tue, 05 Mar 2024 09:00:00 GMT|5 Mar 24 04:00 EST|05.03.2024 09:00
        |Tue, 5 Mar 2024 10:00:00 +0100 (CET)|Tuesday, 05-Mar-24 09:00:00 GMT|Tue Mar  5 09:00:00 2024
        |Tue Mar  5 10:00:00 CET 2024|Tue Mar 5 10:00:00 2024 +0100|05/Mar/2024:10:00:00 +0100|2024-03-05 11:00 UTC+2
        |Tue Mar 05 2024 10:00:00 GMT+0100 (Central European Time)|March 5th, 2024 at 9:00 a.m.
        |Mar 4, 2024, 11:00\u202fPM HST|2024-03-05 12:00 am -0900|2024-03-05 01:00:00 2024 -0800""",
    MIDNIGHT: """2024-03-05|2024/3/5|2024.03.05|20240305|5 March 2024|MARCH 5, 2024|Mar. 5 2024|5th of March, 2024
        |05-Mar-2024|2024-Mar-05|5.3.2024|2024-03-04T24:00|2024-03-05 +0000|2024-03-05Z""",
    MIDNIGHT - 4 * 86400: "2024-03|March 2024",
    None: """|soon|03/04/2024|25/03/2024|03-04-2024|5.3.24|2024-02-30|2024-13-01|2024-03-05 25:00|2024-03-05 10:61
        |2024-03-05 13:00 pm|2024-03-05 10|2024-03-05 10:00 IST|2024-03-05 10:00 +2500|2024-03-05 tea|2024-03-05-10
        |2024-03-05 10:00 Mars/Base|March|March 5|2024|12345|2024-03-051:00|0000-00-00 00:00:00|2024-03-05T""",
}


def each(folder, expression, items, *flags):
    script = f'$all = []; foreach $x in from_json(read("in")) push($all, {expression}); print(to_json($all));'
    run = scl("run", *flags, "a.scl", cwd=write_files(folder, {"a.scl": script, "in": json.dumps(items)}))
    assert run.stderr == ""
    return json.loads(run.stdout)


@pytest.mark.parametrize("seconds", SPELLINGS)
def test_spellings(tmp_path, seconds):
    texts = [text.strip() for text in SPELLINGS[seconds].split("|")]
    assert dict(zip(texts, each(tmp_path, "parse_date($x)", texts))) == dict.fromkeys(texts, seconds)


def test_zones_agree_with_python(tmp_path):
    pick = random.Random(1)
    zones = ["Europe/Paris", "America/St_Johns", "Australia/Lord_Howe", "Asia/Kathmandu", "Pacific/Apia", "Etc/GMT+5"]
    cases = [[pick.randrange(10**8, 5 * 10**9), pick.choice(zones)] for _ in range(500)]
    local = [datetime.fromtimestamp(seconds, ZoneInfo(zone)) for seconds, zone in cases]
    assert each(tmp_path, 'format_date($x[0], "%FT%T%:z %a %j %Z %z %s %%s", $x[1])', cases) == [
        f"{time.isoformat()} {time:%a %j %Z %z} {time.timestamp():.0f} %s" for time in local
    ]
    clocks = [[f"{time:%F %T}", str(time.tzinfo)] for time in local]
    assert each(tmp_path, "parse_date($x[0], $x[1])", clocks) == [time.replace(fold=0).timestamp() for time in local]


def test_an_hour_that_is_skipped_or_repeated(tmp_path):
    expression = 'format_date(parse_date($x, "Europe/Paris"), "%H:%M")'
    assert each(tmp_path, expression, ["2024-03-31 02:30", "2024-10-27 02:30"]) == ["01:30", "00:30"]


def test_the_setting_is_for_dates_without_a_zone_and_for_writing(tmp_path):
    dates = ["2024-03-05 10:00", "2024-03-05 10:00Z", "2024-03-05", NINE, f"{NINE}.75"]
    both = 'format_date($x, "%d %R ") . format_date($x, "%d %R", "America/New_York")'
    assert each(tmp_path, both, dates, "--timezone", "Asia/Tokyo") == [
        "05 10:00 04 20:00",
        "05 19:00 05 05:00",
        "05 00:00 05 00:00",
        "05 18:00 05 04:00",
        "05 18:00 05 04:00",
    ]
    assert evaluate(tmp_path, "parse_date($text)", "2024-03-05 18:00", "--timezone", "Asia/Tokyo") == NINE


@pytest.mark.parametrize(
    "expression, text, message",
    [
        ("format_date($v)", "03/04/2024", "put the year first"),
        ('format_date(0, "%F", $v)', "Europe/Pariss", "did you mean 'Europe/Paris'"),
        ('format_date(0, "%F", $v)', "/usr/share/zoneinfo/Asia/Tokyo", "unknown time zone"),
        ('parse_date("", $v)', "Asia/../Asia/Tokyo", "unknown time zone"),
        ('parse_date("", $v)', "Europe", "unknown time zone"),
    ],
)
def test_errors(tmp_path, expression, text, message):
    run = run_on(tmp_path, expression, text)
    assert run.returncode == 1 and message in run.stderr


def test_an_older_name_of_a_zone_needs_no_file_of_its_own(tmp_path, monkeypatch):
    zone = Path("/usr/share/zoneinfo/Asia/Kolkata").read_bytes()
    links = "L Asia/Kolkata Asia/Calcutta\nL Europe/Kyiv Europe/Kiev\n"
    monkeypatch.setenv("TZDIR", str(write_files(tmp_path / "zones", {"Asia/Kolkata": zone, "tzdata.zi": links})))
    assert evaluate(tmp_path, 'format_date(0, "%R", $v)', "Asia/Calcutta") == "05:30"
    assert evaluate(tmp_path, 'format_date(0, "%R")', "", "--timezone", "Asia/Calcutta") == "05:30"
    assert "unknown time zone" in run_on(tmp_path, 'format_date(0, "%R", $v)', "Europe/Kiev").stderr


def test_a_wrong_setting_is_refused(tmp_path):
    assert "'timezone' has a wrong value" in run_on(tmp_path, "1", "", "--timezone", "Paris").stderr


@pytest.mark.threads
def test_pages_use_different_zones_at_once(stage):
    page = 'foreach $n in range(1, 200) $hour = format_date(0, "%H", param("zone", null)); print($hour);'
    site = stage.site({"scl.toml": 'timezone = "Europe/Paris"', "public/index.scl": page})
    client, _ = stage.serve(site, "scl-serve")
    # cpp-httplib makes its static tables for its first request, in code whose ordering ThreadSanitizer cannot see.
    assert client.get("/?zone=UTC").text == "00"
    hours = {"/": "01", "/?zone=Asia/Tokyo": "09", "/?zone=America/Lima": "19", "/?zone=UTC": "00"}
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(lambda target: client.get(target).text, list(hours) * 5)) == list(hours.values()) * 5


def test_digits_that_spell_a_date_are_that_date(tmp_path):
    texts = ["20240305", " 20240305", "20240305103000", "1709632800", "@20240305", "@45356.5", "86400"]
    assert each(tmp_path, 'format_date($x, "%F %H")', texts) == [
        *("2024-03-05 00", "2024-03-05 00", "2024-03-05 10", "2024-03-05 10"),
        *("1970-08-23 06", "1970-01-01 12", "1970-01-02 00"),
    ]
    assert each(tmp_path, 'format_date($x, "%F", "America/Lima")', ["20240305"]) == ["2024-03-05"]


@pytest.mark.parametrize(
    "value, meaning",
    [
        *((value, "a spreadsheet's count of days") for value in ("45356", "45356.5", 45356, 45356.5)),
        *((value, "the digits of a date") for value in ("2024", "202403", "05032024", "20240230", "202403051030")),
        (20240305, "the digits of a date"),
    ],
)
def test_a_number_that_may_not_be_seconds_gets_one_warning(tmp_path, value, meaning):
    both = "[format_date(from_json($text)), format_date(from_json($text))]"
    run = run_on(tmp_path, both, json.dumps(value))
    assert run.returncode == 0 and run.stderr.count(meaning) == 1 and 'format_date("@" . $n)' in run.stderr


def test_the_cures_that_the_warning_names(tmp_path):
    assert each(tmp_path, 'format_date(($x - 25569) * 86400, "%F", "UTC")', ["45356"]) == ["2024-03-05"]
    assert each(tmp_path, "format_date(parse_date($x))", [20240305]) == ["2024-03-05"]


def test_a_length_of_time_gets_no_warning(tmp_path):
    assert each(tmp_path, 'format_date($x, "%-H:%M %%d")', ["45356", 45356]) == ["12:35 %d"] * 2


def test_flags_on_the_seconds_and_the_offset(tmp_path):
    codes = {"%-s": "5", "%_s": "5", "%^s": "5", "%Es": "5", "%3s": "  5", "%03s": "005", "%%-s": "%-s"}
    codes |= {"%-:z": "+9:00", "%:z%s%-d": "+09:0051"}
    assert each(tmp_path, 'format_date(5, $x, "Asia/Tokyo")', list(codes)) == list(codes.values())
    assert "at most 4096 bytes" in run_on(tmp_path, "format_date(5, $text)", "%999999999s").stderr
