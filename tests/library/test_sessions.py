"""Sessions and passwords."""

import stat

import pytest

from tests.support import fastcgi
from tests.support.processes import connect

FILES = {
    "public/in.scl": 'set_session("user", param("user")); set_session("roles", ["a", 2]); '
    'set_session("groups", "staff, admin");',
    "public/who.scl": 'print(session("user") . " " . session("roles")[1]);',
    "public/drop.scl": 'set_session("roles", null);',
    "public/out.scl": 'end_session(); print(session("user"));',
    "public/big.scl": 'set_session("all", join(range(1, 1200)));',
    "public/group.eval": 'print(group("admin"), group("adm"));',
}


@pytest.mark.parametrize("gateway", ["nginx", "scl-serve", "apache-cgi"])
def test_a_session_lives_in_its_cookie(stage, gateway):
    site = stage.site(FILES)
    client, _ = stage.serve(site, gateway)
    assert client.get("/who").text == "null null"
    assert not (site / "data/.secret").exists()
    reply = client.get("/in?user=%3Cann%3E")
    assert reply.headers["Set-Cookie"].endswith("; Max-Age=1209600; Path=/; HttpOnly; SameSite=Lax")
    assert reply.cookie.startswith("scl_session=v1.") and len(reply.headers.get_all("Set-Cookie")) == 1
    assert stat.S_IMODE((site / "data/.secret").stat().st_mode) == 0o600
    cookie = {"Cookie": reply.cookie}
    who = client.get("/who", cookie)
    assert (who.text, who.headers["Cache-Control"]) == ("&lt;ann&gt; 2", "private")
    assert client.get("/who").text == "null null"
    assert client.get("/group", cookie).text == "10"
    assert client.get("/who", {"Cookie": client.get("/drop", cookie).cookie}).text == "&lt;ann&gt; null"
    out = client.get("/out", cookie)
    assert out.text == "null" and out.headers["Set-Cookie"].startswith("scl_session=; Max-Age=0")


def test_only_the_same_secret_opens_it(stage):
    site = stage.site(FILES)
    cookie = stage.serve(site, "nginx")[0].get("/in?user=ann").cookie
    restarted, _ = stage.serve(site, "nginx")
    assert restarted.get("/who", {"Cookie": cookie}).text == "ann 2"
    for forged in (
        cookie[:-3],
        cookie[:40] + "AB"[cookie[40] == "A"] + cookie[41:],
        "scl_session=v1.",
        "scl_session=%00",
    ):
        assert restarted.get("/who", {"Cookie": forged}).text == "null null"
    assert stage.serve(stage.site(FILES), "nginx")[0].get("/who", {"Cookie": cookie}).text == "null null"


def test_secure_under_https_and_too_large_is_an_error(stage):
    client, pool = stage.serve(stage.site(FILES), "nginx")
    with connect(pool.address) as peer:
        peer.sendall(fastcgi.request({"SCRIPT_NAME": "/in", "HTTPS": "on"}))
        assert b"SameSite=Lax; Secure\r\n" in fastcgi.read_record(peer)[1]
    assert client.get("/big").status == 500
    pool.wait_for_log("browsers keep only 4000")
