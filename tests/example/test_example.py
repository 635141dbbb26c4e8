"""www-example, by every way that there is to visit it."""

import json
import re
import struct
import subprocess
import zlib
from xml.etree import ElementTree

import feedparser
import pytest
from selenium.webdriver.common.by import By

from tests.support.browsing import follow
from tests.support.processes import REPOSITORY, scl
from tests.support.servers import GATEWAYS, write_files

HTML = (
    "/ /hello?name=%3Cx%3E /album /notes /blog /blog/first-post /blog/spring-tides /blog/tag/tides /catalogue?by=price "
    "/guestbook /account /charts /horizon /colophon.shtml /shop/ /shop/?q=tea&page=2 /shop/cart"
).split()
OTHER = (
    "/api /feed.xml /sitemap.xml /chart.sb /log.stepl /style.css /photos/moonrise.svg /nothing /blog/nothing".split()
)


def small_png():
    def chunk(kind, data):
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    pixels = zlib.compress((b"\0" + b"\x0d\x65\x77" * 3) * 2)
    return (
        b"\x89PNG\r\n\x1a\n"
        + chunk(b"IHDR", struct.pack(">IIBBBBB", 3, 2, 8, 2, 0, 0, 0))
        + chunk(b"IDAT", pixels)
        + chunk(b"IEND", b"")
    )


def test_every_gateway_gives_the_same_pages(stage):
    def pages(gateway):
        client, _ = stage.serve(stage.example(), gateway)
        assert client.post("/guestbook", {"name": "<A>", "message": "Hi"}).status == 303
        return {target: ((reply := client.get(target)).status, reply.text) for target in HTML + OTHER}

    expected = pages(GATEWAYS[0])
    assert [target for target, (status, _) in expected.items() if status != 200] == ["/nothing", "/blog/nothing"]
    assert all("<nav>" in expected[target][1] for target in HTML if target != "/horizon")
    assert '<text x="170" y="22" text-anchor="end">&lt;A&gt;</text><rect' in expected["/charts"][1]
    assert '<code> /api</code></td><td class="number">3</td>' in expected["/charts"][1]
    assert '<td style="border:1px solid">40.4 km</td>' in expected["/horizon"][1]
    for gateway in GATEWAYS[1:]:
        assert pages(gateway) == expected, gateway


def test_the_pages_are_valid_html(stage):
    client, _ = stage.serve(stage.example(), "nginx")
    for target in HTML:
        # A binding writes an image without alt, as the 2003 language has it; Markdown aligns cells by attribute; and
        # this tidy is older than aria-current.
        excused = ('lacks "alt"', '"align"', "empty <textarea>", "aria-current")
        tidy = subprocess.run(["tidy", "-q", "-e"], input=client.get(target).text, capture_output=True, text=True)
        problems = [line for line in tidy.stderr.splitlines() if not any(excuse in line for excuse in excused)]
        assert problems == [], target


def test_it_passes_its_own_check_and_its_pictures_are_current(stage):
    site = stage.example()
    assert scl("check", site).returncode == 0
    assert scl("tools/paint.scl", cwd=site).returncode == 0
    for picture in (site / "public/photos").iterdir():
        assert picture.read_text() == (REPOSITORY / "www-example/public/photos" / picture.name).read_text()


@pytest.mark.parametrize("gateway", ["nginx", "scl-serve"])
def test_a_walk_in_chromium(stage, browser, gateway, tmp_path):
    client, _ = stage.serve(stage.example(), gateway)

    def find(selector):
        return browser.find_element(By.CSS_SELECTOR, selector)

    def go(text):
        follow(browser, browser.find_element(By.LINK_TEXT, text))

    def submit(button, **fields):
        for name, value in fields.items():
            find(f"[name={name}]").clear()
            find(f"[name={name}]").send_keys(value)
        follow(browser, find(button))

    def widths():
        return browser.execute_async_script(
            "Promise.all([...document.images].map(i => i.decode().then(() => i.naturalWidth))).then(arguments[0])"
        )

    attack = '<img src=x onerror="document.title=1">'
    browser.get(client.url)
    submit("button", name=attack)
    assert browser.title == f"Hello, {attack} · Lantern Point"
    go("Album")
    assert len(widths()) == 6 and find("[aria-current]").text == "Album"
    go("Notes")
    assert find("main li").text == "boots that you do not love" and find(".source .keyword").text == "bind"
    go("Blog")
    go("Spring tides")
    assert find("article td").text == "Saturday" and "summary" not in find("main").text
    go("Catalogue")
    go("Price")
    assert find("tbody td").text == "Lighthouse postcard"

    go("Account")
    submit("[value=login]", name="Keeper", password="not registered")
    assert "wrong" in find(".notice").text
    submit("[value=register]", password="a long password")
    (tmp_path / "me.png").write_bytes(small_png())
    submit("[value=upload]", picture=str(tmp_path / "me.png"))
    assert widths() == [3] and browser.execute_script("return document.cookie") == ""
    submit("[value=logout]")
    submit("[value=login]", name="Keeper", password="a long password")
    assert find("#who").text == "Keeper"

    go("Guestbook")
    submit("button", message=attack)
    assert find(".entry p").text == attack and find(".entry cite").text.startswith("Keeper")
    go("a chart")
    assert find(".chart text").text == "Keeper"
    browser.get(client.url + "/api")
    assert json.loads(find("pre").text)["entries"][0]["message"] == attack

    browser.get(f"http://localhost:{client.port}/guestbook")  # another origin
    browser.execute_script("document.forms[0].action = arguments[0]", client.url + "/guestbook")
    submit("button", name="Forged", message="from elsewhere")
    assert "403 Forbidden" in find("body").text


def test_two_pools_share_a_guestbook_and_a_login(stage, postgres):
    env = {"SCL_DATABASE": postgres.new_database(), "SCL_SECRET": "the same on both machines"}
    sites = [stage.example(), stage.example()]
    pools = [stage.pool(site, "--access-log", env=env) for site in sites]
    client = stage.nginx(sites[0], *pools)
    cookie = {
        "Cookie": client.post(
            "/account", {"action": "register", "name": "Keeper", "password": "a long password"}
        ).cookie
    }
    assert (
        client.upload("/account", {"action": "upload", "picture": ("me.png", "image/png", small_png())}, cookie).status
        == 303
    )
    for n in range(4):
        assert client.post("/guestbook", {"message": f"entry {n}"}, cookie).status == 303
    for _ in range(2):
        assert [(entry["name"], entry["message"][-1]) for entry in json.loads(client.get("/api").body)["entries"]] == [
            ("Keeper", n) for n in "3210"
        ]
    assert [client.get("/picture?of=Keeper").body for _ in range(2)] == [small_png()] * 2
    assert ">Keeper</text>" in client.get("/charts").text
    for pool in pools:
        pool.wait_for_log("[POST /guestbook] 303")
    assert not list(sites[0].glob("data/*"))


def test_the_shil_programs(stage):
    site = stage.example()
    client, _ = stage.serve(site, "nginx")
    for count in (1, 2):
        bot = scl(site / "tools/sign-guestbook.sl", client.url, "Robot", "a long password", "beep & boop")
        assert bot.stdout == f"signed as Robot; entries shown: {count}\n", bot.stderr
    assert json.loads(client.get("/api").body)["entries"][0] | {"day": ""} == {
        "day": "",
        "name": "Robot",
        "message": "beep & boop",
    }
    assert scl(site / "tools/sign-guestbook.sl", client.url, "Robot", "another password", "x").returncode == 1

    checked = scl(site / "tools/check-links.sl", client.url)
    assert (checked.returncode, checked.stdout) == (0, "32 addresses, 0 broken\n"), checked.stderr
    (site / "public/colophon.shtml").unlink()
    checked = scl(site / "tools/check-links.sl", client.url)
    assert checked.returncode == 1 and checked.stdout.startswith("broken: /colophon.shtml on /")


ORIGIN = "http://127.0.0.1:8080"  # the site's `url`, which the tests never visit
POSTS = {
    "content/posts/toml.md": """+++
title = "Q&A: <b> ]]>"
date = 2025-03-05T10:00:00+01:00
tags = ["café & tea"]
+++
A `<b>` & ]]>.<br>
""",
    "content/posts/draft.md": "---\ntitle: Not yet\ndate: March 6, 2025\ntags: [hidden]\ndraft: true # soon\n---\n",
}


@pytest.fixture(scope="module")
def client(module_stage):
    return module_stage.serve(write_files(module_stage.example(), POSTS), "scl-serve")[0]


def titles(client, target):
    return re.findall(r'<h2><a href="/blog/(.*?)"', client.get(target).text)


def test_posts_are_listed_by_date_and_by_tag(client):
    assert titles(client, "/blog") == ["spring-tides", "toml", "first-post"]
    assert titles(client, "/blog/tag/station") == ["spring-tides", "first-post"]
    assert 'href="/blog/tag/caf%C3%A9%20%26%20tea"' in client.get("/blog/toml").text
    assert titles(client, "/blog/tag/caf%C3%A9%20%26%20tea") == ["toml"]
    assert [client.get(target).status for target in ("/blog/draft", "/blog/tag/hidden", "/blog/tag/")] == [404] * 3


def test_a_post_has_a_local_date_anchors_and_a_footnote(client):
    page = client.get("/blog/spring-tides").text
    assert '<time datetime="2025-04-25T18:30:00+01:00">25 April 2025, 18:30 BST</time>' in page
    places = {"when-to-turn-back", "fn-spring", "fnref-spring"}
    assert set(re.findall(r'href="#(.*?)"', page)) == set(re.findall(r' id="(.*?)"', page)) == places
    first = client.get("/blog/first-post").text
    assert "10 February 2025, 16:00 GMT" in first and '<h2 id="made">' in first and 'class="variable"' in first


def test_a_feed_parser_reads_the_feed(client):
    reply = client.get("/feed.xml")
    feed = feedparser.parse(reply.body, response_headers={"content-type": reply.headers["Content-Type"]})
    assert (feed.bozo, feed.version, feed.feed.link) == (False, "atom10", f"{ORIGIN}/blog")
    tides, toml, first = feed.entries
    assert (tides.link, tides.updated_parsed[:5]) == (f"{ORIGIN}/blog/spring-tides", (2025, 4, 25, 17, 30))
    assert feed.feed.updated == tides.updated
    assert f'<a href="{ORIGIN}/notes">' in tides.content[0].value
    assert (toml.title, [tag.term for tag in toml.tags]) == ("Q&A: <b> ]]>", ["café & tea"])
    assert toml.content[0].value == "<p>A <code>&lt;b&gt;</code> &amp; ]]&gt;.<br /></p>"
    assert first.summary == "A roof, a kettle & a web page."


def test_every_address_in_the_sitemap_is_a_page(client):
    addresses = [place.text for place in ElementTree.fromstring(client.get("/sitemap.xml").body).findall("*/{*}loc")]
    assert len(addresses) == 11 and f"{ORIGIN}/blog/toml" in addresses
    assert {client.get(address.removeprefix(ORIGIN)).status for address in addresses} == {200}
