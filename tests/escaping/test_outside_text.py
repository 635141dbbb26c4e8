"""Outside text on its way through files, bindings and functions, under `scl run`."""

import html
import json
import re
from xml.etree import ElementTree

import pytest

from tests.support.processes import scl
from tests.support.servers import write_files


@pytest.fixture
def run(tmp_path):
    """Runs a script in which $v is outside text, and returns what it prints."""

    def go(script, v="", files=None, folder="."):
        write_files(tmp_path, {"v.json": json.dumps(v), **(files or {})})
        (tmp_path / "build.scl").write_text(f'$v = from_json(read("{tmp_path}/v.json"));\n{script}')
        done = scl("run", tmp_path / "build.scl", cwd=tmp_path / folder)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return go


@pytest.mark.parametrize("value", ["$v", '"it\'s <b> & co"'])
def test_json_fits_an_attribute_whoever_gave_its_values(run, tmp_path, value):
    printed = run(
        f"""$quote = substring(to_json(""), 0, 1);
        $j = to_json(["a": {value}]);
        print(makepage("<p id=""{{{{j}}}}"">", ["j": $j]));
        write("<p id='" . $j . "'><p id=" . $quote . $j . $quote . ">", "joined.html");""",
        "it's <b> & co",
    )
    found = re.findall(r"id=([\"'])(.*?)\1>", printed + (tmp_path / "joined.html").read_text())
    assert [json.loads(html.unescape(text)) for _, text in found] == [{"a": "it's <b> & co"}] * 3


def test_the_authors_json_is_still_the_authors_text(run, tmp_path):
    script = """
        $j = to_json(["a": "<b>"]);
        write($j . makepage("{{j}}<script>a = {{j}}</script>", ["j": $j]), "a.html");
        write(replace("<i>" . $j, "b", "u") . to_json([$j]) . upper(makepage("<i>{{j}}", ["j": $j])), "b.html");
        write(makepage("for (i=0;i<n;i++) a = {{j}};", ["j": $j]), "c.js");
        echo(query("select '" . $j . "' as a")[0]["a"]);
        print(system("cat <<END
" . $j . "
END"));"""
    own = '{"a":"<b>"}'
    assert run(script) == f"{own}\n{own}\n"
    assert (tmp_path / "a.html").read_text() == f"{own}{own}<script>a = {own}</script>"
    assert (tmp_path / "b.html").read_text() == '<i>{"a":"<u>"}' + json.dumps([own]) + '<I>{"A":"<B>"}'
    assert (tmp_path / "c.js").read_text() == f"for (i=0;i<n;i++) a = {own};"


@pytest.mark.parametrize(
    "value, link",
    [
        ("url_encode($v)", "/a%20%25/?q=a%20%25"),
        ('url_encode("a %")', "/a%20%25/?q=a%20%25"),
        ('"b/" . url_encode($v)', "/b/a%20%25/?q=b%2Fa%20%25"),
        ("$v", "/a%20%25/?q=a%20%25"),
        ('"5%"', "/5%25/?q=5%25"),
    ],
)
def test_a_text_binding_is_encoded_once(run, value, link):
    script = f"""bind b {{ *v : {value} : TEXT; }} print(makepage("<a href='/*v/?q=*v'>", b));"""
    assert run(script, "a %") == f"<a href='{link}'>"


def test_an_encoded_text_and_its_neighbour_are_one_value_in_a_script(run):
    script = 'print(makepage("<script>a = {{a}}</script>", ["a": url_encode($v) . $v]));'
    assert run(script, " ") == '<script>a = "%20 "</script>'


@pytest.mark.parametrize("store", ['write($page, "a.html");', 'append($page, "a.html");'])
@pytest.mark.parametrize("v", ["{{token}}", "a {{{ token }}}", "{token}}"])
def test_a_stored_text_is_no_placeholder(run, store, v):
    script = f"""
        $page = "<p title='" . $v . "'>" . $v . markdown($v) . "<a href='" . $v . "'>{{" . $v . "<!--" . $v . "-->";
        $page = $page . "<script>a = ['" . $v . "', " . [$v] . "]</script>{{{{token}}}}";
        {store}
        print(makepage("a.html", ["token": "SECRET"]));"""
    page = run(script, v)
    assert page.count("SECRET") == 1 and page.endswith("</script>SECRET")
    assert html.unescape(page).startswith(f"<p title='{v}'>{v}<p>{v}</p>")
    assert json.loads(page.split("', ")[1].split("]</script>")[0]) == [v]


@pytest.mark.parametrize(
    "page, top, bottom",
    [
        ("<script>KEY; a = {{v}}</script>", "<script>", '; a = "go(KEY)"</script>'),
        ("<a onclick='KEY; f({{v}})'>", "<a onclick='", "; f(&quot;go(KEY)&quot;)'>"),
        ("<p>{{v}}KEY<a href='/{{v}}'>", "<p>go(KEY)", "<a href='/go%28KEY%29'>"),
        ("<script>a = {{v}}</script>", '<script>a = "go("', '")"</script>'),
    ],
)
def test_split_keeps_the_position(run, tmp_path, page, top, bottom):
    run(f'split(makepage("{page}", ["v": $v]), "KEY", "a");', "go(KEY)")
    assert [(tmp_path / name).read_text() for name in ("a.top", "a.bot")] == [top, bottom]


@pytest.mark.parametrize(
    "settings, folder, name",
    [
        ("", ".", "data/book.txt"),
        ("", "public", "../data/book.txt"),
        ("", "data", "book.txt"),
        ("", ".", "public/link.txt"),
        ('writable = ["public/notes"]', ".", "public/notes/book.txt"),
    ],
)
def test_writable_folders_count_under_scl_run(run, tmp_path, settings, folder, name):
    books = ("data/book.txt", "public/notes/book.txt", "own.txt")
    write_files(tmp_path, {"scl.toml": settings, **{book: "<b>" for book in books}})
    (tmp_path / "public/link.txt").symlink_to("../data/book.txt")
    script = (
        f'print(makepage("<p>{{{{a}}}}", ["a": read("{name}") . read_bytes("{name}") . read("{tmp_path}/own.txt")]));'
    )
    assert run(script, folder=folder) == "<p>&lt;b&gt;&lt;b&gt;<b>"


def test_a_script_of_a_site_knows_its_folders_from_anywhere(run, tmp_path):
    script = f"""include("{tmp_path}/data/lib.scl");
        print(makepage("<p>{{{{a}}}}", ["a": files("{tmp_path}/data/*.txt")[0]]));"""
    files = {"scl.toml": "", "data/<b>.txt": "", "data/lib.scl": 'print("ran");'}
    assert run(script, files=files, folder="/") == f"ran<p>{tmp_path}/data/&lt;b&gt;.txt"


def test_outside_a_site_a_data_folder_is_the_authors(run):
    assert run('print(makepage("<p>{{a}}", ["a": read("data/a.txt")]));', files={"data/a.txt": "<b>"}) == "<p><b>"


def test_a_feed_is_plain_xml_in_a_file_and_on_the_console(run, tmp_path):
    feed = "<?xml version='1.0'?><rss online='{{v}}'><description>{{html}}</description><a><![CDATA[{{v}}]]></a></rss>"
    script = f'$feed = makepage("{feed}", ["v": $v, "html": markdown($v)]); print($feed); write($feed, "feed.xml");'
    for document in (run(script, "a  \n]]> &"), (tmp_path / "feed.xml").read_text()):
        root = ElementTree.fromstring(document)
        assert root.get("online") == root[1].text == "a  \n]]> &"
        assert re.fullmatch(r"<p>a<br ?/?>\n]]&gt; &amp;</p>\n", root[0].text)


def test_a_fragment_of_svg_keeps_the_rules_of_html(run, tmp_path):
    run("""write("<g onclick='f(" . $v . ")'/>", "a.svg");""", "go()")
    assert (tmp_path / "a.svg").read_text() == "<g onclick='f(&quot;go()&quot;)'/>"


def test_templates_follow_the_same_rules(run):
    files = {
        "templates/page.html": """<p x-data="{a: '{{ $v }}'}" id="{{ $j }}"><script>a = {{ $j }}</script>{{ $j }}""",
        "templates/feed.xml": """{{ "<a/>" }}<feed>{{ render("entry.xml", ["v": $v]) }}</feed>""",
        "templates/entry.xml": """<entry online="{{ $v }}">{{ markdown($v) }}<![CDATA[{{ $v }}]]></entry>""",
    }
    script = 'echo(render("page.html", ["v": $v, "j": to_json(["b"])])); print(render("feed.xml", ["v": $v]));'
    assert run(script, "'", files).split("\n", 1) == [
        """<p x-data="{a: '\\u0027'}" id="[&quot;b&quot;]"><script>a = ["b"]</script>["b"]""",
        """<a/><feed><entry online="&#39;">&lt;p&gt;&#39;&lt;/p&gt;\n<![CDATA[']]></entry></feed>""",
    ]


def test_a_rendered_page_that_is_stored_keeps_its_scripts(run, tmp_path):
    files = {"templates/a.html": "<script>{% verbatim %}{{ a(){% end %}; b = {{ $v }} }}</script>{{ $v }}"}
    run('write(render("a.html", ["v": $v]), "a.html");', "{{c}}", files)
    assert (tmp_path / "a.html").read_text() == '<script>{{ a(); b = "\\u007b{c}}" }}</script>&#123;{c}}'


@pytest.mark.parametrize(
    "value, marked",
    [
        ("$v + 0", False),
        ('$v == "7"', False),
        ("number($v)", False),
        ("round($v, 1)", False),
        ("format_number($v, 2)", False),
        ("length($v)", False),
        ('find($v, "7")', False),
        ('parse_date("2024-03-0" . $v)', False),
        ("from_json($v)", False),
        ('["7": "seven"][$v]', False),
        ("type($v)", False),
        ("raw($v)", False),
        ('read("data/page.html")', False),
        ('read("plain.txt")', False),
        ("`cat data/book.txt`", False),
        ("arg(0)", False),
        ("$v", True),
        ('read("data/book.txt")', True),
        ('system("echo " . $v)', True),
        ('from_yaml("a: b")["a"]', True),
        ('as_text("7")', True),
        ("sha256($v)", True),
        ("slug($v)", True),
        ("url_encode($v)", True),
        ("markdown($v)", True),
        ("keys([$v: 1])[0]", True),
    ],
)
def test_what_clears_a_mark(run, value, marked):
    """SQL refuses outside text, even in a comment."""
    script = f"""
        foreach $name in "data/page.html data/book.txt plain.txt" write($v, $name);
        $value = {value};
        try {{ query("select 1 /* " . $value . " */"); }} catch $error {{ print($error->message); }}
    """
    assert ("outside text" in run(script, "7", {"scl.toml": ""})) == marked
