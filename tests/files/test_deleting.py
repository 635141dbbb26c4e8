"""delete, in a served page."""

import pytest

from tests.support.servers import write_files

PAGES = {
    "public/theirs.scl": '$file = "~/data/" . param("name"); print(exists($file), delete($file), exists($file));',
    "public/own.scl": 'print(delete(raw(param("name"))));',
    "kept.txt": "kept",
}


@pytest.fixture(scope="module")
def served(module_stage):
    site = module_stage.site(PAGES)
    return site, *module_stage.serve(site, "nginx")


def test_a_file_goes_at_once(served):
    site, client, _ = served
    write_files(site, {"data/a.html": "x"})
    assert [client.get("/theirs?name=a.html").text for _ in range(2)] == ["truetruefalse", "falsefalsefalse"]


def test_a_link_goes_and_its_target_stays(served):
    site, client, _ = served
    (site / "data/link").symlink_to(site / "kept.txt")
    assert client.get("/theirs?name=link").text == "truetruefalse"
    assert (site / "kept.txt").exists()


@pytest.mark.parametrize(
    "target, message",
    [
        ("/theirs?name=../kept.txt", "may not hold /"),
        ("/theirs?name=site.db", "closed to pages"),
        ("/theirs?name=folder", "is a directory"),
        ("/own?name=../data/../kept.txt", "'../data/../kept.txt': it is not in a writable folder"),
        ("/own?name=../data/up/kept.txt", "'../data/up/kept.txt': it is not in a writable folder"),
    ],
)
def test_refusals(served, target, message):
    site, client, pool = served
    write_files(site, {"data/site.db": "", "data/folder/a": ""})
    if not (site / "data/up").exists():
        (site / "data/up").symlink_to(site)
    assert client.get(target).status == 500
    pool.wait_for_log(message)
    assert (site / "kept.txt").exists() and (site / "data/site.db").exists()
