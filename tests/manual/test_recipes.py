"""The site that docs/recipes.md makes, on both databases."""

import hashlib
import hmac
import json
import re
from urllib.parse import urlencode

import pytest

from tests.support.mail import outbox
from tests.support.processes import REPOSITORY, scl
from tests.support.servers import write_files
from tests.manual.test_docs import files_of

ADA = {"email": "ada@example.com", "password": "a long password"}


class Recipes:
    def __init__(self, stage, url):
        self.url = url
        self.site = stage.site(files_of(REPOSITORY / "docs/recipes.md"))
        self.client = stage.nginx(
            self.site, stage.pool(self.site, "--database", url, env={"SCL_SITE_WEBHOOK_SECRET": "hush"})
        )
        assert self.client.post("/register", ADA).headers["Location"] == "/login"

    def run(self, script):
        return scl("run", "--database", self.url, script, cwd=self.site)

    def sql(self, sql):
        write_files(self.site, {"ask.scl": f'print(query("{sql}"));'})
        return json.loads(self.run("ask.scl").stdout)


@pytest.fixture(scope="module", params=["sqlite", "postgresql"])
def recipes(request, module_stage):
    sqlite = request.param == "sqlite"
    return Recipes(
        module_stage, "sqlite:data/site.db" if sqlite else request.getfixturevalue("postgres").new_database()
    )


def test_they_pass_the_check(recipes):
    assert scl("check", recipes.site).returncode == 0


def test_a_form_with_errors(recipes):
    bad = recipes.client.post("/register", {"email": '"><b>', "password": "short"})
    assert bad.status == 422 and 'value="&quot;&gt;&lt;b&gt;"' in bad.text
    assert "not a mail address" in bad.text and "at least 8" in bad.text
    assert "already has an account" in recipes.client.post("/register", ADA).text


def test_login_and_password_reset(recipes):
    client, bob = recipes.client, {"email": "bob@example.com", "password": "an old password"}
    client.post("/register", bob)
    cookie = {"Cookie": client.post("/login", bob).cookie}
    assert client.get("/photo", cookie).status == 404
    assert len({client.post("/reset", {"email": email}).text for email in (bob["email"], "eve@example.com")}) == 1
    (mail,) = outbox(recipes.site)
    link, new = mail.get_content().strip().removeprefix("https://example.com"), {"password": "a new password"}
    assert "A new password" in client.get(link).text
    assert [client.post(target, new).status for target in ("/reset/null", link, link)] == [410, 303, 410]
    assert client.get("/photo", cookie).headers["Location"] == "/login"
    assert [client.post("/login", form).status for form in [bob | new] + [bob] * 4] == [303, 422, 422, 422, 429]


def test_uploads(recipes):
    client, picture = recipes.client, b"\x89PNG\r\n\x1a\n\0\xff"
    cookie = {"Cookie": client.post("/login", ADA).cookie}
    assert client.upload("/photo", {"photo": ("a.png", "image/png", b"<script>")}, cookie).status == 415
    assert client.upload("/photo", {"other": "field"}, cookie).status == 415
    assert client.upload("/photo", {"photo": ("../a.html", "text/html", picture)}, cookie).status == 303
    assert ((reply := client.get("/photo", cookie)).body, reply.headers["Content-Type"]) == (picture, "image/png")
    assert client.get("/photo").status == 302


def test_a_webhook(recipes):
    body = b'{"id": "e1"}'
    signature = hmac.new(b"hush", body, "sha256").hexdigest()
    sent = [{}, {"X-Signature": signature[::-1]}, {"X-Signature": signature}, {"X-Signature": signature}]
    assert [recipes.client.request("POST", "/webhook", body, headers).status for headers in sent] == [
        401,
        401,
        204,
        204,
    ]
    assert recipes.sql("select id from events") == [{"id": "e1"}]


def test_the_api_and_paging(recipes):
    client, foreign = recipes.client, {"Origin": "https://other.example"}
    recipes.sql(f"update users set api_token_sha256 = '{hashlib.sha256(b'k').hexdigest()}' where email like 'ada%'")

    def call(method, path, value=None, token="k"):
        body = value if isinstance(value, bytes) else json.dumps(value).encode()
        reply = client.request(method, "/api" + path, body, foreign | {"Authorization": f"Bearer {token}"})
        assert reply.headers["Access-Control-Allow-Origin"] == "*"
        return reply.status, reply.body and json.loads(reply.body)

    assert call("OPTIONS", "/notes", token="") == (204, b"")
    assert [call("GET", "/notes", token=token)[0] for token in ("", "null", "k")] == [401, 401, 200]
    assert [call("POST", "/notes", value)[0] for value in (b"{", 7, [], {"title": 1}, {"title": "?"})] == [
        400,
        400,
        422,
        422,
        422,
    ]
    for n in range(10, 32):
        assert call("POST", "/notes", {"title": f"Café {n}"}) == (201, {"slug": f"cafe-{n}"})
    assert call("POST", "/notes", {"title": "cafe 10"})[0] == 409
    assert [call("DELETE", "/notes/cafe-31")[0] for _ in range(2)] == [204, 404]

    first, second = client.get("/").text, client.get("/?page=2").text
    assert (first.count("<p>"), "Next" in first, "Previous" in first) == (20, True, False)
    assert second.split() == '<p>Café 30</p> <a href="?page=1">Previous</a>'.split()
    assert {client.get(f"/?page={page}").text for page in ("x", "-1", "1.5", "")} == {first}


def test_a_scheduled_job(recipes):
    recipes.sql("insert into resets values ('old', 'ada@example.com', 1), ('new', 'ada@example.com', 9999999999)")
    assert recipes.run("jobs/tidy.scl").stdout == "Expired links removed: 1\n"


def test_searching(recipes):
    recipes.sql("insert into notes values ('s1', 'Éclair au café'), ('s2', 'Straße'), ('s3', 'l''eau à 100%')")

    def found(page, typed):
        reply = recipes.client.get(f"/{page}?{urlencode({'q': typed})}")
        assert reply.status == 200
        return [title[:3] for title in re.findall("<p>(.*)</p>", reply.text)]

    searches = {"éCLAIR": ["Écl"], "STRASSE": ["Str"], "%": ["l&#"], "_": [], "\\": [], "!": []}
    assert {typed: found("search", typed) for typed in searches} == searches
    if recipes.url.startswith("sqlite"):
        searches = {"CAFE ecl": ["Écl"], "l'eau": ["l&#"], 'AND "': [], "": [], "title:(": []}
        assert {typed: found("words", typed) for typed in searches} == searches
        recipes.sql("update notes set title = 'Tarte' where slug = 's1'")
        assert (found("words", "eclair"), found("words", "tarte")) == ([], ["Tar"])
    recipes.sql("delete from notes where slug in ('s1', 's2', 's3')")
