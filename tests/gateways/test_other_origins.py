"""Requests that other sites make, or that look so, in a real browser and by their headers."""

import pytest
from selenium.webdriver.common.by import By

from tests.gateways.test_same_answers import SCRIPT, UPLOADS
from tests.support.http import Client
from tests.support.processes import free_port

FILES = {
    "public/in.scl": 'set_session("user", "ann"); set_session("cart", "tea");',
    "public/who.scl": 'print("<p id=who>", session("user"), " ", session("cart"), " ", session("paid"));',
    "public/back.scl": 'set_session("paid", "yes"); set_session("cart", null); redirect("/who");',
    "public/out.scl": 'end_session(); if param("as") set_session("user", param("as"));',
    "public/pay.scl": 'print("<form method=post action=""", param("to"), """><button>Pay</button></form>");',
    **{f"public/uploads/{name}": SCRIPT for name in [*UPLOADS, "x.shtml.txt"]},
}
PAYMENTS = "https://pay.example"


@pytest.fixture(scope="module")
def client(module_stage):
    """The same server is another site when it is called localhost."""
    client = Client(free_port())
    site = module_stage.site(FILES, f'trusted_origins = ["{PAYMENTS}", "http://localhost:{client.port}"]')
    config = (module_stage.config / "apache/proxy-fcgi.conf").read_text().replace("*:80", f"*:{client.port}")
    config = config.replace("/srv/site", str(site)).replace("/run/scl/scl.sock", str(module_stage.pool(site).address))
    module_stage.apache_with("proxy proxy_fcgi", config, client.port)
    return client


def cookies_of(reply):
    return dict(header.partition(";")[0].split("=") for header in reply.headers.get_all("Set-Cookie") or [])


def sent(cookies):
    return {"Cookie": "; ".join(f"{name}={value}" for name, value in cookies.items())}


def test_a_visitor_who_is_posted_back_stays_logged_in(client, browser):
    browser.get(client.url + "/in")
    browser.get(f"http://localhost:{client.port}/pay?to={client.url}/back")
    browser.find_element(By.TAG_NAME, "button").click()
    assert browser.find_element(By.ID, "who").text == "ann null yes"
    assert [cookie["name"] for cookie in browser.get_cookies()] == ["scl_session"]
    browser.refresh()
    assert browser.find_element(By.ID, "who").text == "ann null yes"


def test_chromium_runs_no_upload_from_debians_apache(client, browser):
    browser.execute_cdp_cmd("Browser.setDownloadBehavior", {"behavior": "deny"})
    browser.get(client.url + "/who")
    for name in ("a.zzz", "noext", "a.var", "x.shtml.txt"):
        browser.get(f"{client.url}/uploads/{name}")
        assert browser.title != "ran"
    assert browser.find_element(By.TAG_NAME, "body").text == SCRIPT


@pytest.mark.parametrize("headers", [{"Sec-Fetch-Site": "cross-site"}, {}], ids=["HTTPS", "plain HTTP"])
def test_a_request_that_cannot_see_the_session_leaves_its_changes_for_the_next(client, headers):
    session = cookies_of(client.get("/in"))
    pending = cookies_of(client.post("/back", {}, {"Origin": PAYMENTS, **headers}))
    assert list(pending) == ["scl_pending"]
    assert client.get("/who", sent(pending)).text == "<p id=who>null null yes"
    merged = cookies_of(client.get("/who", sent(session | pending)))
    assert merged.pop("scl_pending") == "" and client.get("/who", sent(merged)).text == "<p id=who>ann null yes"
    assert cookies_of(client.get("/out", sent(session | pending))) == {"scl_session": "", "scl_pending": ""}
    swapped = {"scl_session": pending["scl_pending"], "scl_pending": session["scl_session"]}
    assert client.get("/who", sent(swapped)).text == "<p id=who>null null null"


@pytest.mark.parametrize(
    "method, headers, cookie",
    [
        ("POST", {"Sec-Fetch-Site": "same-site", "Origin": PAYMENTS}, "scl_session"),
        ("POST", {}, "scl_session"),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, "scl_session"),
        ("GET", {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "iframe"}, "scl_pending"),
        ("POST", {"Origin": PAYMENTS, "Cookie": "scl_session=expired"}, "scl_session"),
    ],
)
def test_which_requests_could_see_it(client, method, headers, cookie):
    assert list(cookies_of(client.request(method, "/back", b"", headers))) == [cookie]


def test_a_trusted_site_may_still_end_the_session_and_start_another(client):
    cookies = cookies_of(client.post("/out", {"as": "bob"}, {"Origin": PAYMENTS}))
    assert cookies.pop("scl_pending") == "" and client.get("/who", sent(cookies)).text == "<p id=who>bob null null"


@pytest.mark.parametrize(
    "headers, words",
    [
        ({"Origin": "null"}, "Referrer-Policy: no-referrer. If the form is this site's own, change that policy"),
        ({"Origin": "null", "Sec-Fetch-Site": "cross-site"}, "hid its origin"),
        ({"Origin": "http://shop.example"}, "its Origin is 'http://shop.example', and its Host is '127.0.0.1:"),
        ({"Origin": "https://shop.example", "Sec-Fetch-Site": "cross-site"}, "list its origin in trusted_origins"),
        ({"Origin": "http://a.example", "Host": "a.example", "Forwarded": "for=_x;proto=https"}, "over plain HTTP"),
    ],
)
def test_a_refusal_names_its_cause(client, headers, words):
    reply = client.post("/who", {}, headers)
    assert reply.status == 403 and words in reply.text
    assert ("trusted_origins" in reply.text) == ("shop.example" in headers["Origin"])


def test_repeated_cookie_headers_are_parted_again(stage):
    site = stage.site({"public/index.scl": 'print(cookie("a"), "|", cookie("b"), "|", cookie("c"));'})
    for gateway in ("apache-cgi", "scl-serve"):
        # The client sends a header for each spelling of the name.
        reply = stage.serve(site, gateway)[0].get("/", {"Cookie": "c=x, y; a=1", "cookie": "b=2"})
        assert reply.text == "1|2|x, y"
