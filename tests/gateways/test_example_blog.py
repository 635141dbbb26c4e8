"""The example's blog: its tags, dates, footnotes and anchors, its feed and its sitemap."""

import re
from xml.etree import ElementTree

import feedparser
import pytest

from tests.support.servers import write_files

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
