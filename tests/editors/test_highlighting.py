"""The TextMate grammars under VS Code's engine, and the Vim syntax in Vim and Neovim, are held to the same cases."""

import json
import os
import re
import subprocess
from pathlib import Path

import pytest

from tests.support.processes import BUILD, REPOSITORY
from tests.support.servers import write_files

# For each kind of text: how its innermost TextMate scope starts, and how its Vim group does.
KINDS = {
    "comment": (r"comment\..*\.scl", "scl.*Comment"),
    "text": (r"string\.quoted\..*\.scl|constant\.character\.escape\.scl", "sclText|sclEscape"),
    "bad": (r"invalid\..*\.scl", "sclBadEscape"),
    "command": (r"string\.interpolated\.scl", "sclCommand$"),
    "keyword": (r"keyword\.(control|other)\.scl|storage\..*\.scl", "sclKeyword|sclTagWord|sclModifier"),
    "operator": (r"keyword\.operator\.scl", "sclOperator|sclArrow"),
    "key": (r"variable\.other\.property\.scl", "sclKey$"),
    "variable": (r"variable\.other\.scl", "sclVariable"),
    "special": (r"variable\.language\.scl", "sclSpecialVariable"),
    "function": (r"entity\.name\.function\.scl", "sclFunction"),
    "builtin": (r"support\.function\.scl", "sclBuiltin"),
    "number": (r"constant\.numeric\.scl", "sclNumber"),
    "constant": (r"constant\.language\.scl", "sclConstant"),
    "name": (r"entity\.(name\.(type|section)|other\.attribute-name)\.scl", "sclPlaceholder|sclBlockName"),
    "tag": (r"punctuation\.section\.embedded\..*\.scl", "sclDelimiter"),
    "element": (r"entity\.name\.tag(\.localname)?\.(html|xml)", "htmlTagName|xmlTagName"),
    "attribute": (r".*string\..*\.(html|xml)", "htmlString|xmlString"),
    "plain": (r"(source|text(\.html|\.xml)?|meta\.verbatim)\.scl", "$|sclVerbatim"),
}

# «kind:piece» marks what a piece must be shown as.
CASES = [
    ("scl", '«comment:#!/usr/bin/scl»\n«keyword:strict»; «comment:// it\'s "so"»\n«variable:$a»'),
    ("scl", "«comment:/* $a '\n if */» «variable:$b» «operator:/» «number:12.50» «operator:%» «number:2»"),
    ("scl", '«builtin:echo»(«text:"say ""if"" // \\"» «operator:.» «variable:$x»)'),
    ("scl", '«text:""» «variable:$x» «text:""""» «variable:$y» «text:"é😀\n$z»«text:"» «variable:$z»'),
    ("scl", "«text:'it\\'s \\u{E9}\\\\'» «variable:$x» «text:'»«bad:\\d»«text:'» «command:`ls $a`»"),
    ("scl", "«keyword:function» «function:#if»(«variable:$in») { «keyword:return» «function:#greet»(«number:1»); }"),
    ("scl", "«keyword:if» («variable:$a1»«operator:->»«key:in» «operator:??» «constant:null») «keyword:break»;"),
    ("scl", "«keyword:foreach» $k, $v «keyword:in» «builtin:range»(1, 2) «special:$Return» «operator:.=» $k;"),
    ("scl", "«variable:$Returned» «operator:=» «plain:iffy»; «special:$ReadPath» «operator:!=» «constant:true»"),
    ("scl", "«keyword:try» {} «keyword:catch» $e {} «keyword:global» $a «operator:&&» $b «operator:||» $c"),
    ("scl", '«keyword:bind» «name:page» {\n«name:if» : «text:"}"» : «keyword:TEXT»; «name:*b» : $b; } «keyword:if»'),
    ("html", "<«element:p»>«plain:if $a // it's» «tag:{{» «variable:$a»->«key:b» «tag:}}»«plain: $c»</«element:p»>"),
    ("html", '<a href=«attribute:"/x/»«tag:{{» «variable:$a» ?? «text:"b"» «tag:}}»«attribute:/y"»>'),
    ("html", "<«element:input» «tag:{%» «keyword:if» $a > «number:1» «tag:%}»checked«tag:{%» «keyword:end» %}>"),
    ("html", '{{ «text:"}} {{ %}"» . «variable:$a» «tag:}}» {% $a = «number:7» «operator:%» 2 «tag:%}»«plain: x»'),
    ("html", "{% «comment:/* {{ $a }}\n%} */» «tag:%}» {% «comment:// note »«tag:%}»«plain: x»"),
    ("html", "{% «keyword:block» «name:end» %}{% «keyword:layout» «text:'a.html'» %}{% «keyword:include» %}"),
    ("html", "{% verbatim %}«plain:{{ $a }} {% if %}»{% end %}{{ «variable:$a» }}"),
    ("html", "<script>f({{ «variable:$a» }}, `${{{ «variable:$b» }}}`, '{{ «variable:$c» }}')</script><«element:p»>"),
    ("html", "<style>a{«tag:{%» if $a %}color: {{ «variable:$b» }}{% end %}}</style><«element:p»>"),
    ("html", "<!-- {{ «variable:$a» }} --><title>{{ «function:#title»() }}</title><h1>{{ «builtin:upper»($a) }}</h1>"),
    ("html", '<b onclick="f({{ «variable:$a» }})" style="top: {{ «variable:$b» }}" id={{ «variable:$c» }}>'),
    ("xml", '<«element:link» href=«attribute:"»{{ «variable:$a» }}«attribute:"»/><![CDATA[{{ «variable:$b» }}]]>'),
    ("txt", "«plain:Dear <b>»{{ «variable:$name» }}«plain:, if»\n{% «keyword:foreach» $a «keyword:in» $b %}"),
]
MARK = re.compile("«(\\w+):(.*?)»", re.S)

# Whatever a real file opens, it closes, so what follows it is plain again.
EXAMPLE = REPOSITORY / "www-example"
REAL = [("scl", f"{file.read_text()}«plain:z»") for file in sorted(EXAMPLE.glob("lib/*.scl"))] + [
    (file.suffix[1:], f"{file.read_text()}«plain:z»") for file in sorted(EXAMPLE.glob("templates/shop/*"))
]


def unmarked(text):
    return MARK.sub(r"\2", text)


def name_of(number, extension):
    return f"{number}.scl" if extension == "scl" else f"templates/{number}.{extension}"


def textmate_scopes(cases):
    languages = {"scl": "scl", "html": "scl-html", "xml": "scl-xml", "txt": "scl-text"}
    texts = json.dumps([[languages[extension], unmarked(text)] for extension, text in cases])
    output = subprocess.check_output(["node", REPOSITORY / "editors/vscode/test/scopes.js"], input=texts.encode())
    return [[scopes[-1] for piece, scopes in file for _ in piece] for file in json.loads(output)]


def open_in(editor, folder, names, runtime=REPOSITORY / "editors/vim"):
    """What highlight.vim finds for each file."""
    (folder / "files.json").write_text(json.dumps(names))
    command = {"vim": ["vim", "-N", "-es"], "nvim": ["nvim", "--headless"]}[editor] + ["-u", "NONE", "-i", "NONE", "-n"]
    setup = f"set encoding=utf-8 runtimepath^={runtime} | filetype plugin indent on | syntax on"
    script = Path(__file__).with_name("highlight.vim")
    env = {"PATH": os.environ["PATH"], "HOME": str(folder)}
    subprocess.run([*command, "-c", setup, "-S", script], cwd=folder, env=env, input=b"", timeout=100, check=True)
    found = json.loads((folder / "groups.json").read_text())
    assert found["error"] == ""
    return found["files"]


@pytest.mark.parametrize("engine", ["textmate", "vim", "nvim"])
def test_each_piece_is_shown_as_what_it_is(tmp_path, engine):
    cases = CASES + REAL
    if engine == "textmate":
        shown = textmate_scopes(cases)
    else:
        files = {name_of(number, extension): unmarked(text) for number, (extension, text) in enumerate(cases)}
        write_files(tmp_path, {"scl.toml": "", **files})
        shown = [groups for _, groups, *_ in open_in(engine, tmp_path, list(files))]
    faults = []
    for (_, text), names in zip(cases, shown, strict=True):
        for mark in MARK.finditer(text):
            start = len(unmarked(text[: mark.start()]).replace("\n", ""))
            found = names[start : start + len(mark[2].replace("\n", ""))]
            if not found or not all(re.match(KINDS[mark[1]][engine != "textmate"], name) for name in found):
                faults.append(f"{mark[0]} in {unmarked(text)[:60]!r} is {sorted(set(found))}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize("editor, folder", [("vim", "vim/vimfiles"), ("nvim", "nvim/site")])
def test_the_installed_files_tell_ours_from_those_of_other_projects(tmp_path, editor, folder):
    types = {
        "a.scl": "scl",
        "a.wcl": "sclcompanion",
        "a.sl": "slang",
        "templates/a.html": "htmldjango",
        "site/tools/a.sl": "sclcompanion",
        "site/templates/a.html": "scltemplate",
        "site/templates/mail/a.txt": "scltemplate",
        "site/templates/a.md": "markdown",
        "site/public/templates/a.html": "htmldjango",
    }
    write_files(tmp_path, {"site/scl.toml": "", **{name: "{% block a %}" for name in types}})
    subprocess.run(["cmake", "--install", BUILD, "--prefix", tmp_path / "usr", "--component", "editors"], check=True)
    opened = open_in(editor, tmp_path, list(types), tmp_path / "usr/share" / folder)
    assert dict(zip(types, (filetype for filetype, *_ in opened))) == types
    settings = dict(zip(types, (found[2:] for found in opened)))
    assert settings["a.scl"] == ["// %s", ""]
    assert settings["site/templates/a.html"] == ["{% /* %s */ %}", "HtmlIndent()"]

    # This is where the editor looks when nobody has told it anything.
    ask = ["--clean", "--headless"] if editor == "nvim" else ["-N", "-es", "-i", "NONE"]
    subprocess.run([editor, *ask, "-c", "call writefile([&runtimepath], 'paths') | quit"], cwd=tmp_path, input=b"")
    assert f"/usr/share/{folder}" in (tmp_path / "paths").read_text().split(",")
