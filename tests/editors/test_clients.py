"""Real editors, with the very settings that the manual gives."""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.support.processes import BIN, BUILD, REPOSITORY
from tests.support.servers import write_files
from tests.manual.test_docs import blocks

SETTINGS = {language: code for language, _, code in blocks(REPOSITORY / "docs/editors.md")}
HERE = Path(__file__).parent


@pytest.fixture
def edit(tmp_path, site):
    def run(home_files, *command):
        usr = tmp_path / "usr"
        subprocess.run(["cmake", "--install", BUILD, "--prefix", usr, "--component", "editors"], check=True)
        home = write_files(tmp_path / "home", home_files)
        (home / ".vim").symlink_to(usr / "share/vim/vimfiles")
        env = {"PATH": f"{BIN}:{os.environ['PATH']}", "HOME": home, "XDG_DATA_DIRS": usr / "share", "LANG": "C.UTF-8"}
        subprocess.run(command, cwd=site, env=env, input=b"", timeout=200, check=True)
        return json.loads((site / "seen.json").read_text())

    return run


def test_neovim(edit, site):
    write_files(site, {"public/windows.scl": '\ufeffstrict;\r\ninclude("~/lib/site.scl");\r\n'})
    seen = edit({".config/nvim/init.lua": SETTINGS["lua"]}, "nvim", "--headless", "-n", "-S", HERE / "neovim.lua")
    assert seen.pop("problem", None) is None
    assert "upper(text)" in (hover := seen.pop("hover")) and "The text in upper case" in hover
    assert "#price($pence, $sign)" in seen.pop("signature")
    assert seen == {
        "saved_as": ["dos", True],
        "mistake": [["uper", 1, "unknown function 'uper'\nhint: did you mean 'upper'?"]],
        "completed": 'echo("😀" . #price',
        "definition": ["lib/money.scl", "#price"],
        "layout": ["templates/base.html", "<title"],
        "variable": "{% $a = $items",
        "template": "nothing",
        "companion": 1,
    }


def test_vim_with_ale(edit, site):
    write_files(site, {"public/mistake.scl": 'include("~/lib/site.scl");\necho(#year());\necho(uper("a"));\n'})
    seen = edit({".vimrc": SETTINGS["vim"]}, "vim", "--not-a-term", "-n", "-S", HERE / "ale.vim")
    assert seen == {"mistake": [[3, 6, "E"]], "definition": ["lib/site.scl", 3]}


def test_the_vscode_extension_without_vscode(site):
    extension = REPOSITORY / "editors/vscode"
    languages = {"templates/parts/a.html": "html", "templates/a.txt": "plaintext", "templates/a.md": "markdown"}
    languages |= {"public/a.html": "html", "../templates/a.html": "html"}
    files = json.dumps([[os.path.normpath(site / name), language] for name, language in languages.items()])
    asked = json.loads(subprocess.check_output(["node", extension / "test/activation.js"], input=files.encode()))
    assert asked["languages"] == {f"{site}/templates/parts/a.html": "scl-html", f"{site}/templates/a.txt": "scl-text"}
    assert asked["server"] == {"command": "/opt/scl", "args": ["lsp"]}
    declared = json.loads((extension / "package.json").read_text())["contributes"]["languages"]
    assert {one["language"] for one in asked["selector"]} == {one["id"] for one in declared}
    assert all(json.loads((extension / one["configuration"]).read_text()) for one in declared if "configuration" in one)
