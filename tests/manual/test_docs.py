"""The manual's examples run, and its tables and links are current.

A fenced block in one of our languages is run, and the `output` block after it is what it prints. `file=NAME` makes a
block one of the page's files instead: those lie beside its examples, and make the README's and the tutorial's sites.
"""

import re
import subprocess
import tomllib

import pytest

from tests.support.processes import REPOSITORY, scl
from tests.support.servers import write_files

PAGES = [REPOSITORY / "README.md", *sorted((REPOSITORY / "docs").glob("*.md"))]
EXTENSIONS = {"scl": "scl", "eval": "eval", "sb": "sb", "wcl": "wcl", "stepl": "stepl", "shil": "sl"}


def blocks(page):
    return re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```$", page.read_text(), re.M | re.S)


def files_of(page):
    return {role[5:]: code for _, role, code in blocks(page) if role.startswith("file=")}


EXAMPLES = [
    pytest.param(page, language, code, after, id=f"{page.name}-{number}")
    for page in PAGES
    for number, ((language, role, code), after) in enumerate(zip(blocks(page), blocks(page)[1:] + [None]))
    if language in EXTENSIONS and not role
]


@pytest.mark.parametrize("page, language, code, after", EXAMPLES)
def test_example(tmp_path, page, language, code, after):
    name = f"example.{EXTENSIONS[language]}"
    run = scl(name, cwd=write_files(tmp_path, {**files_of(page), name: code}))
    assert (("output", "", run.stdout), run.stderr) == (after, "")


def test_the_readme_page(stage):
    client, _ = stage.dev_server(stage.site(files_of(PAGES[0])))
    for name in ("Ada", "<&"):
        client.post("/", {"name": name})
    links = '<p><a href="/people?name=Ada">Ada</a>\n<p><a href="/people?name=%3C%26">&lt;&amp;</a>\n'
    assert client.get("/").text.partition("</form>\n")[2].startswith(links)


@pytest.mark.parametrize("gateway", ["scl-serve", "nginx"])
def test_the_tutorial(stage, gateway):
    assert scl("new", site := stage.path("guests")).returncode == 0
    write_files(site, files_of(REPOSITORY / "docs/tutorial.md"))
    assert scl("check", site).returncode == 0
    client, _ = stage.serve(site, gateway)
    assert client.get("/hello?name=%3Cb%3EAda").text == "<p>Hello, &lt;b&gt;Ada</p>\n"
    assert client.post("/guestbook", {"name": "Ada", "message": "1 < 2"}).headers["Location"] == "/guestbook"
    assert "<p><b>Ada</b>: 1 &lt; 2</p>" in client.get("/guestbook").text


def test_the_cgi_program(stage):
    site = stage.site(files_of(REPOSITORY / "docs/sites.md"))
    (site / "public/body.cgi").chmod(0o755)
    assert re.fullmatch(r"<main><p>It is \d{4}\.</p>\n</main>", stage.dev_server(site)[0].get("/year").text)


@pytest.mark.parametrize("page, topic", [("library.md", "functions"), ("settings.md", "settings")])
def test_the_reference_is_current(page, topic):
    expected = f"<!-- scl reference {topic} -->\n{scl('reference', topic).stdout}\n<!-- end -->"
    assert expected in (REPOSITORY / "docs" / page).read_text(), "run ./dev docs"


def test_the_commented_settings_file_has_every_default():
    rows = re.findall(r"^\| `(\w+)` \| `?(.*?)`? \|", scl("reference", "settings").stdout, re.M)
    defaults = tomllib.loads("\n".join(f"{key} = {value or repr('')}" for key, value in rows))
    assert tomllib.loads((REPOSITORY / "config/scl.toml").read_text()) == defaults


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"^```.*?^```$", "", page.read_text(), flags=re.M | re.S)
    for name, anchor in re.findall(r"\]\(([^):#]+)#?([^)]*)\)", prose):
        assert (page.parent / name).exists(), name
        if anchor:
            assert re.search(f"^#+ {anchor.replace('-', '.')}$", (page.parent / name).read_text(), re.M | re.I), anchor


def test_wcl_writes_valid_html():
    page = scl(REPOSITORY / "tests/scripts/wcl/objects.wcl").stdout
    tidy = subprocess.run(
        ["tidy", "-q", "-e", "--drop-empty-elements", "no"], input=page, capture_output=True, text=True
    )
    assert "<table" in page and (tidy.returncode, tidy.stderr) == (0, "")
