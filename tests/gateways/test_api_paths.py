"""Pages under api_paths take posts from any origin and see no cookies, however their address is spelled."""

import pytest

from tests.support import fastcgi
from tests.support.processes import connect, scl
from tests.support.servers import GATEWAYS

PAGE = 'print("%s:", cookie("c"), ",", session("user"), ",", header("COOKIE") != null);'
PAGES = "api apiary account v2/index v2/orders shop blog blog/hook 404"
FILES = {
    **{f"public/{name}.scl": PAGE % name for name in PAGES.split()},
    "public/login.scl": 'set_session("user", "Ada");',
    "public/v2/sets.scl": 'set_session("user", "Eve"); set_cookie("c", 1);'
    'set_header("Set-Cookie", "d=1"); print("ok");',
}
SETTINGS = 'api_paths = ["/api", "/v2/", "/shop/hook", "/blog/hook.scl", "/virtual"]'
FOREIGN = {"Origin": "https://other.example", "Sec-Fetch-Site": "cross-site"}

LISTED = """/api /api/ /api/x /api.scl /api.scl/x //api/x /%61pi /api%2Escl /v2/ /v2/index.scl /v2//orders/1 /v2/absent
    /shop/hook /shop.scl/hook/1 /shop//hook /blog/hook /account/../api /./api /virtual/x""".split()
OTHERS = """/apiary /account /account/api /account.scl/api /account?/api /api/../account /api/%2e%2e/account /shop
    /shop/hooks /shop/x/hook /blog/x /v2/../account /absent""".split()
SPELLED_TO_CONFUSE = "/api%2f..%2faccount /api/..%2faccount /api/..;/account /API /api. /api%20 /api;x /api%00".split()


@pytest.fixture(scope="module", params=GATEWAYS)
def gateway(request):
    return request.param


@pytest.fixture(scope="module")
def served(module_stage, gateway):
    site = module_stage.site(FILES, SETTINGS)
    (site / "public/alias.scl").symlink_to("api.scl")
    client, server = module_stage.serve(site, gateway)
    return client, server, {"Cookie": client.get("/login").cookie + "; c=1"}


def test_listed_pages_are_open_and_have_no_cookies(served):
    client, _, cookies = served
    for target in LISTED:
        assert client.get(target, cookies).text.endswith(":null,null,false"), target
        assert client.post(target, {}, cookies | FOREIGN).text.endswith(":null,null,false"), target


def test_other_pages_are_closed_and_have_their_cookies(served):
    client, _, cookies = served
    for target in OTHERS:
        assert client.get(target, cookies).text.endswith(":1,Ada,true"), target
        assert client.post(target, {}, cookies | FOREIGN).status == 403, target


def test_no_spelling_mixes_the_two(served):
    client, _, cookies = served
    for target in SPELLED_TO_CONFUSE:
        assert not client.get(target, cookies).text.startswith("api:1"), target
        posted = client.post(target, {}, cookies | FOREIGN).text
        assert "Ada" not in posted and not posted.startswith("account"), target


def test_another_way_to_an_api_page_has_neither(served):
    client, _, cookies = served
    for target in ["/404.scl/virtual/x", "/blog.scl/hook", "/alias"]:
        assert "Ada" not in client.get(target, cookies).text, target
        assert client.post(target, {}, cookies | FOREIGN).status == 403, target


def test_an_api_page_sets_no_cookie(served):
    client, server, _ = served
    reply = client.post("/v2/sets", {}, FOREIGN)
    assert (reply.text, reply.headers["Set-Cookie"]) == ("ok", None)
    server.wait_for_log("sets no cookie")


def test_paths_that_no_front_server_has_tidied(stage):
    pool = stage.pool(stage.site(FILES, SETTINGS))

    def post(path):
        with connect(pool.address) as peer:
            variables = {"REQUEST_METHOD": "POST", "HTTP_COOKIE": "c=1", "HTTP_ORIGIN": "https://other.example"}
            peer.sendall(fastcgi.request({"SCRIPT_NAME": path, **variables}))
            return fastcgi.read_response(peer)

    assert post("///api//x") == (200, "api:null,null,false")
    assert post("/shop/./hook") == (200, "shop:null,null,false")
    assert [post(path)[0] for path in ("/api/../account", "/shop/hook/..", "/account/../api")] == [403, 403, 404]


@pytest.mark.parametrize("entry", ["api", "", "/api/*", "/a/../b"])
def test_a_wrong_entry(stage, entry):
    assert "'api_paths' has a wrong value" in scl("check", stage.site({}, f'api_paths = ["{entry}"]')).stderr
