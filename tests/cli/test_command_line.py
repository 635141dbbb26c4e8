"""What a person at a terminal meets."""

import os
import pty
import re
import subprocess

import pytest

from tests.support.processes import BIN, scl
from tests.support.servers import write_files

PROGRAMS = ("scl", "scl-serve", "scl-fcgi", "scl-cgi")


def on_a_terminal(*arguments, cwd, **env):
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}
    with subprocess.Popen([BIN / "scl", *arguments], cwd=cwd, stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        output = b""
        try:
            while part := os.read(ours, 4096):
                output += part
        except OSError:  # the other end has closed
            os.close(ours)
    return output.decode()


@pytest.mark.parametrize("program", PROGRAMS)
def test_help_version_and_wrong_usage(program):
    def run(option):
        return subprocess.run([BIN / program, option], capture_output=True, text=True, timeout=30)

    assert run("--help").returncode == 0 and "Examples:" in run("--help").stdout
    assert re.fullmatch(rf"{program} \d+\.\d+\.\d+\n", run("--version").stdout)
    assert (run("--nonsense").returncode, run("--nonsense").stdout) == (2, "")


def test_arguments_and_exit_status(tmp_path):
    write_files(tmp_path, {"a.scl": 'echo(arg(0) . arg(1) . arg(2) . arg(3)); log("note"); exit(3);'})
    run = scl("--timeout-ms", "5000", "a.scl", "--help", "b c", cwd=tmp_path)
    assert (run.returncode, run.stdout, run.stderr) == (3, "a.scl--helpb cnull\n", "note\n")
    assert "did you mean 'check'?" in scl("chekc", cwd=tmp_path).stderr
    assert "did you mean '--compat'?" in scl("--compta", "a.scl", cwd=tmp_path).stderr
    assert "did you mean 'a.scl'?" in scl("aa.scl", cwd=tmp_path).stderr
    assert [scl(*words, cwd=tmp_path).returncode for words in ([], ["none.scl"], ["--memory-mb", "x", "a.scl"])] == [
        2,
        1,
        2,
    ]


def test_the_form_of_an_error(tmp_path):
    write_files(tmp_path, {"a.scl": 'function #f($n) {\n\techo("é" . lenght($n));\n}'})
    assert scl("a.scl", cwd=tmp_path).stderr == (
        "a.scl:2:13: unknown function 'lenght'\n"
        '  \techo("é" . lenght($n));\n'
        "  \t           ^~~~~~\n"
        "  hint: did you mean 'length'?\n"
    )
    assert "\x1b[" in on_a_terminal("a.scl", cwd=tmp_path)
    assert "\x1b[" not in on_a_terminal("a.scl", cwd=tmp_path, NO_COLOR="1")


@pytest.mark.parametrize(
    "name, fits, too_much, message",
    [
        (
            "a.scl",
            "$a = " + "(" * 198 + "1" + ")" * 198 + ";",
            "$a = " + "(" * 199 + "1" + ")" * 199 + ";",
            "200 levels",
        ),
        ("a.scl", "$a = 1" + " + 1" * 997 + ";", "$a = 1" + " + 1" * 998 + ";", "1000 operations"),
        ("a.scl", "if 0 { }" + " else if 0 { }" * 5000 + "$a = 1" + " . 1" * 5000 + ";", "{" * 100000, "200 levels"),
        ("a.eval", "-" * 150 + "1", "-" * 100000 + "1", "200 levels"),
        ("a.sb", '<IF BOOL="1">' * 200 + "</IF>" * 200, '<IF BOOL="1">' * 201 + "</IF>" * 201, "200 levels"),
        ("a.wcl", "bool b = " + "!" * 150 + "true;", "bool b = " + "!" * 100000 + "true;", "200 levels"),
        (
            "a.stepl",
            "function main " + "if 0 then " * 199 + "endif " * 199 + "endFunction",
            "function main " + "if 0 then " * 200,
            "200 levels",
        ),
        ("a.sl", "a <- " + "array{" * 150 + "}" * 150 + ";", "a <- " + "array{" * 100000, "200 levels"),
    ],
    ids=range(8),
)
def test_nesting_limits(tmp_path, name, fits, too_much, message):
    assert scl(write_files(tmp_path, {name: fits}) / name).stderr == ""
    run = scl(write_files(tmp_path, {name: too_much}) / name)
    assert run.returncode == 1 and message in run.stderr and len(run.stderr) < 2000


def test_flags_beat_variables_which_beat_the_file(tmp_path):
    write_files(tmp_path, {"a.scl": "print(17 / 5);", "scl.toml": "compat = true"})
    off = {**os.environ, "SCL_COMPAT": "false"}
    assert scl("a.scl", cwd=tmp_path).stdout == "2"
    assert scl("a.scl", cwd=tmp_path, env=off).stdout == "3"
    assert scl("--compat", "a.scl", cwd=tmp_path, env=off).stdout == "2"


@pytest.mark.parametrize(
    "line, message",
    [
        ("timeout = 5", "unknown setting 'timeout'"),
        ("memry_mb = 5", "did you mean 'memory_mb'?"),
        ('workers = "4"', "a whole number from 1 to 1024"),
        ('writable = "data"', "a list of folders"),
        ('writable = ["."]', "not the site itself"),
        ('database = "mysql://root:hunter2@x"', "sqlite:data/site.db"),
        ('allow_hosts = ["https://example.com/"]', "hosts such as example.com"),
        ("secret = “curly”", "straight quotes"),
    ],
)
def test_wrong_settings(tmp_path, line, message):
    run = scl("a.scl", cwd=write_files(tmp_path, {"a.scl": "", "scl.toml": f"\n{line}"}))
    assert (
        run.returncode == 1
        and run.stderr.startswith("scl.toml:2:")
        and message in run.stderr
        and "hunter2" not in run.stderr
    )


def test_a_build_reports_on_a_terminal_and_leaves_unchanged_files(tmp_path):
    write_files(tmp_path, {"a.scl": 'write("same", "out/a.html"); system(arg(2)); write(arg(1), "out/b.html");'})
    assert scl("a.scl", "1", "true", cwd=tmp_path).stderr == ""
    (tmp_path / "out/b.html").chmod(0o640)
    before = (tmp_path / "out/a.html").stat()
    assert re.search(
        r"Building: 2 files\r\x1b\[KWrote 1 file, 1 unchanged, in \d+\.\d\d s\r\n$",
        on_a_terminal("a.scl", "2", "sleep 0.5", cwd=tmp_path),
    )
    after = (tmp_path / "out/a.html").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)
    assert (tmp_path / "out/b.html").stat().st_mode & 0o777 == 0o640


def test_writing_follows_a_link_and_reports_lost_output(tmp_path):
    write_files(tmp_path, {"a.scl": 'write("new", "link"); echo(1);', "real": "old"})
    (tmp_path / "link").symlink_to("real")
    with open("/dev/full", "w") as full:
        run = subprocess.run([BIN / "scl", "a.scl"], cwd=tmp_path, stdout=full, stderr=subprocess.PIPE, text=True)
    assert run.returncode == 1 and "no space left" in run.stderr
    assert (tmp_path / "link").is_symlink() and (tmp_path / "real").read_text() == "new"


def test_stepl_reads_standard_input_in_any_order(tmp_path):
    script = (
        'string a string b function main a = getLine "-" 90000 b = getLine "-" 2 a = a & " " & b appendFile '
        '"-" a endFunction'
    )
    lines = "".join(f"line {n}\n" for n in range(1, 100000))
    assert (
        scl("--memory-mb", "1", write_files(tmp_path, {"a.stepl": script}) / "a.stepl", input=lines).stdout
        == "line 90000 line 2"
    )


def test_new_makes_a_working_site(stage):
    site = stage.path("my site")
    made = scl("new", site)
    assert made.returncode == 0 and made.stdout.endswith(f"scl-serve '{site}'\n")
    assert scl("check", site).returncode == 0
    client, server = stage.dev_server(site)
    assert "<h1>Hello, &lt;you&gt;</h1>" in client.get("/?name=%3Cyou%3E").text
    assert "<strong>Markdown</strong>" in client.get("/about").text
    assert "<code>/nothing</code>" in client.get("/nothing").text
    assert "warning" not in server.log
    (site / "public/index.scl").write_text("mine")
    assert "is not empty" in scl("new", site).stderr and (site / "public/index.scl").read_text() == "mine"
