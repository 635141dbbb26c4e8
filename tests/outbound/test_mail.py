"""send_mail, to a real SMTP server, read back with Python's parser. What comes from a.json is outside text."""

import json
import os
import random
import socket

import pytest

from tests.support.mail import MailServer, outbox
from tests.support.processes import scl
from tests.support.servers import write_files

USUAL = {"to": '"ada@example.com"', "subject": '"Hello"', "text": '"Hi"'}


def send(folder, env, value=None, *flags, **entries):
    pairs = ", ".join(f'"{name}": {code}' for name, code in (USUAL | entries).items())
    write_files(
        folder, {"a.json": json.dumps(value), "a.scl": f'$v = from_json(read("a.json"));\nsend_mail([{pairs}]);'}
    )
    return scl(*flags, "a.scl", cwd=folder, env={**os.environ, **env})


@pytest.fixture(scope="module")
def shared_server(module_stage):
    return MailServer(module_stage)


@pytest.fixture
def server(shared_server):
    shared_server.envelopes.clear()
    return shared_server


@pytest.mark.parametrize("kind", ["starttls", "smtps"])
def test_a_message_arrives(stage, tmp_path, kind):
    server = MailServer(stage, kind)
    run = send(
        tmp_path,
        server.env,
        to='["""Byron, Ada"" <ada@example.com>, b@example.com", "c@example.com"]',
        reply_to='"help@example.com"',
    )
    assert (run.returncode, run.stderr) == (0, "")
    (envelope,), (message,) = server.envelopes, server.messages
    assert (envelope.mail_from, envelope.rcpt_tos) == (
        "shop@example.com",
        [f"{n}@example.com" for n in ("ada", "b", "c")],
    )
    assert server.logins == [(b"shop@example.com", b"pass/word")]
    assert (message["From"], message["Reply-To"], message["Subject"]) == (
        "Shop <shop@example.com>",
        "help@example.com",
        "Hello",
    )
    assert message["To"].addresses[0].display_name == "Byron, Ada"
    assert message["Date"].datetime and message["Message-ID"].endswith("@example.com>") and not message.defects


@pytest.mark.parametrize(
    "line",
    ["Zoë's 紅茶 🫖", "Ж" * 200, "word " * 40 + "end", "x" * 400, "=?utf-8?b?eA==?=", 'a "b" \\ c  d, e: <f@g>;'],
    ids=range(6),
)
def test_subjects_and_names_arrive_intact(server, tmp_path, line):
    assert send(tmp_path, server.env, line, subject="$v", to='$v . " <ada@example.com>"').stderr == ""
    (message,) = server.messages
    assert message["Subject"] == line and server.envelopes[0].rcpt_tos == ["ada@example.com"]
    assert message["To"].addresses[0].display_name.split() == line.split()


@pytest.mark.parametrize(
    "text",
    ["plain\n", "no end", "", ".\n..\n.dot\n.", "x" * 5000 + "\n", "é." * 40000, "space \n\ttab\t\n=41\r\nend\0\n"],
    ids=range(7),
)
def test_texts_arrive_intact(server, tmp_path, text):
    assert send(tmp_path, server.env, text, text="$v").stderr == ""
    assert server.messages[0].get_content() == text.replace("\r\n", "\n")
    content = server.envelopes[0].content
    assert content.isascii() and max(map(len, content.split(b"\r\n"))) <= 78


def test_html_and_attachments(server, tmp_path):
    data = random.Random(1).randbytes(300_000)
    name = "Квитанция " * 12 + '"1".pdf'
    write_files(tmp_path, {"files/a.png": data})
    run = send(
        tmp_path,
        server.env,
        {"name": name, "text": "<b>&", "type": "text/plain\r\nBcc: eve@example.com"},
        text='$v["text"]',
        html='"<p>" . $v["text"]',
        attachments='["files/a.png", ["name": $v["name"], "content": "%PDF", "type": $v["type"]], '
        '["name": "e", "content": "", "type": "text/csv"]]',
    )
    assert run.stderr == ""
    (message,) = server.messages
    assert [message.get_body([kind]).get_content() for kind in ("plain", "html")] == ["<b>&", "<p>&lt;b&gt;&amp;"]
    assert [
        (part.get_filename(), part.get_content_type(), part.get_payload(decode=True))
        for part in message.iter_attachments()
    ] == [
        ("a.png", "image/png", data),
        (name, "application/pdf", b"%PDF"),
        ("e", "text/csv", b""),
    ]


@pytest.mark.parametrize(
    "entry, code, value",
    [
        ("to", "$v", "ada@example.com, eve@example.com"),
        ("to", "$v", "ada@example.com;eve@example.com"),
        ("to", "$v", "ada@example.com, Eve <eve@example.com>"),
        ("to", "$v", "ada@example.com\r\nBcc: eve@example.com"),
        ("to", '"Ada <" . $v . ">"', "ada@example.com>, <eve@example.com"),
        ("to", '$v . ", Ada <ada@example.com>"', "eve@example.com"),
        ("to", '$v . "@example.com"', "eve@other.example,ada"),
        ("to", "$v", "ada@example.com> NOTIFY=SUCCESS"),
        ("from", '$v . " <shop@example.com>"', "x\nBcc: eve@example.com"),
        ("reply_to", "$v", "a@example.com\nBcc: eve@example.com"),
        ("subject", "$v", "Hi\r\nBcc: eve@example.com"),
    ],
)
def test_a_visitor_adds_no_header_and_no_recipient(server, tmp_path, entry, code, value):
    run = send(tmp_path, server.env, value, **{entry: code})
    assert "is not one mail address" in run.stderr or "cannot hold control characters" in run.stderr
    assert server.envelopes == []


def test_a_visitors_address_may_join_the_authors(server, tmp_path):
    send(tmp_path, server.env, "Ada <ada@example.com>", to='"owner@example.com, " . $v')
    assert server.envelopes[0].rcpt_tos == ["owner@example.com", "ada@example.com"]


def test_an_address_outside_ascii(server, tmp_path):
    assert send(tmp_path, server.env, "zoë@example.com", to="$v").stderr == ""
    assert server.envelopes[0].rcpt_tos == ["zoë@example.com"] and server.envelopes[0].smtp_utf8


def test_international_domains_become_punycode(server, tmp_path):
    entries = {"to": '[$v, "b@faß.example"]', "from": '"Shop <shop@例え。テスト>"', "reply_to": "$v"}
    assert send(tmp_path, server.env, "Ada <ada@Bücher.example>", **entries).stderr == ""
    (envelope,), (message,) = server.envelopes, server.messages
    assert envelope.rcpt_tos == ["ada@xn--bcher-kva.example", "b@xn--fa-hia.example"]
    assert envelope.mail_from == "shop@xn--r8jz45g.xn--zckzah" and not envelope.smtp_utf8
    assert envelope.content.isascii() and message["Reply-To"] == "Ada <ada@xn--bcher-kva.example>"
    for address in ("ada@ü＠eve.example", "ada@ü.example，eve.example", "ada@" + "ü" * 70 + ".example"):
        assert "is not one mail address" in send(tmp_path, server.env, address, to="$v").stderr


@pytest.mark.parametrize("offers", ["GSSAPI PLAIN", "GSSAPI NTLM DIGEST-MD5 CRAM-MD5 LOGIN"])
def test_a_server_may_offer_ways_to_log_in_that_cannot_work(stage, tmp_path, offers):
    server = MailServer(stage, offers=offers)
    assert send(tmp_path, server.env).stderr == "" and len(server.envelopes) == 1


def test_a_password_may_hold_any_punctuation(stage, tmp_path):
    server = MailServer(stage, "plain")
    for written, password in {"a;b=c;": "a;b=c;", "p@ss: é%25": "p@ss: é%", "a;b;AUTH=LOGIN": "a;b"}.items():
        server.password = password.encode()
        url = server.url.replace("pass%2Fword", written).replace("127.0.0.1", "bücher.localhost") + "?tls=off"
        assert send(tmp_path, server.env | {"SCL_SMTP": url}).stderr == ""
        assert server.logins.pop() == (b"shop@example.com", server.password)


@pytest.mark.parametrize(
    "kind, content, parameters",
    [
        ("text/calendar; method=REQUEST", "a", {"method": "REQUEST"}),
        ("text/calendar; method=REQUEST", "é", {"method": "REQUEST", "charset": "utf-8"}),
        ('text/plain;Charset="koi8-r"; a="b; c"', "a", {"charset": "koi8-r", "a": "b; c"}),
        ("text/plain; a=1\r\nBcc: eve@example.com; name=a.exe; b; c=2", "a", {"c": "2"}),
    ],
)
def test_an_attachments_type_keeps_its_parameters(server, tmp_path, kind, content, parameters):
    attachment = {"name": "a.ics", "content": content, "type": kind}
    assert send(tmp_path, server.env, attachment, attachments="[$v]").stderr == ""
    (part,) = server.messages[0].iter_attachments()
    assert dict(part["Content-Type"].params) == parameters and part["Bcc"] is None


def test_a_page_sends_mail_behind_nginx(stage):
    server = MailServer(stage, offers="GSSAPI PLAIN")
    site = stage.site({"public/index.scl": 'send_mail(["to": param("to"), "subject": "Hello", "text": "Hi"]);'})
    client = stage.nginx(site, stage.pool(site, env=server.env))
    assert client.post("/", {"to": "ada@bücher.example"}).status == 200
    assert server.envelopes[0].rcpt_tos == ["ada@xn--bcher-kva.example"]


def test_refusals_say_why_and_hide_the_password(server, tmp_path):
    for env, entries, message in [
        ({}, {"to": '["ada@example.com", "nobody@example.com"]'}, "550 No such mailbox"),
        ({}, {"subject": '"Spam"'}, "554 That is spam, as the list says: ask the postmaster"),
        ({"SCL_SMTP": server.url.replace("pass%2F", "wrong-pass")}, {}, "535"),
        ({"SCL_SMTP": server.url.replace("%2F", "/")}, {}, "not a valid URL"),
        ({"SSL_CERT_FILE": ""}, {}, "certificate"),
        ({"SSL_CERT_FILE": f"{tmp_path}/none"}, {}, "package ca-certificates"),
        ({"SCL_SMTP": server.url.replace("127.0.0.1", "localhost")}, {}, "certificate"),
        ({"SCL_MAIL_FROM": ""}, {}, "no sender"),
        ({}, {"subjet": "1"}, "did you mean 'subject'?"),
        ({}, {"to": "null"}, 'has no "to"'),
    ]:
        run = send(tmp_path, server.env | env, **entries)
        assert run.stderr.startswith("a.scl:2:1: ") and message in run.stderr, run.stderr
        assert "pass%2F" not in run.stderr and "pass/" not in run.stderr and "wrong-pass" not in run.stderr
    assert server.envelopes == []


def test_nothing_goes_without_tls_unless_the_setting_says_so(stage, tmp_path):
    server = MailServer(stage, "plain")
    assert "?tls=off" in send(tmp_path, server.env).stderr
    assert (server.logins, server.envelopes) == ([], [])
    assert send(tmp_path, server.env | {"SCL_SMTP": server.url + "?tls=off"}).stderr == ""
    assert len(server.envelopes) == 1


def test_a_silent_server_fails_the_page_at_its_limit(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        env = {"SCL_SMTP": f"smtp://127.0.0.1:{silent.getsockname()[1]}", "SCL_MAIL_FROM": "shop@example.com"}
        assert "more than 300 ms" in send(tmp_path, env, None, "--timeout-ms", "300").stderr


def test_without_a_server_messages_are_saved(stage):
    site = stage.site(
        {"public/index.scl": 'send_mail(["to": "ada@example.com", "subject": param("s"), "text": "Hi"]);'}
    )
    client, pool = stage.serve(site, "nginx")
    assert [client.get(f"/?s={n}%C3%A9").status for n in range(3)] == [200] * 3
    assert [message["Subject"] for message in outbox(site)] == ["0é", "1é", "2é"]
    saved = site / pool.wait_for_log("the mail was saved as").split(" as ")[1].split()[0]
    assert saved.stat().st_mode & 0o077 == 0
