"""HTML that defeats the parser fails one page, and the process serves on."""

import pytest

from tests.support.processes import children_of, scl

FILES = {"public/index.scl": 'print(parse_html(body())["tag"]);'}
ODD = [
    "<table><svg><title><![CDATA[y]]>x",
    "<table><math><mi><![CDATA[y]]>x",
    "<span>" * 400000 + "<frameset>",
]


@pytest.mark.threads
def test_the_pool_outlives_odd_html(stage):
    client, pool = stage.serve(stage.site(FILES), "nginx")
    workers = children_of(pool.process.pid)
    for html in ODD:
        assert client.request("POST", "/", html.encode()).status == 500
        assert client.request("POST", "/", b"<p>plain").text == "html"
    assert children_of(pool.process.pid) == workers
    assert "public/index.scl:1:7" in pool.wait_for_log("the HTML parser cannot read this page")


def test_a_script_gets_an_error_with_its_line(tmp_path):
    (tmp_path / "a.scl").write_text(f'\n$page = parse_html("{ODD[0]}");')
    run = scl(tmp_path / "a.scl")
    assert run.returncode == 1 and "a.scl:2:9: the HTML parser cannot read this page" in run.stderr
