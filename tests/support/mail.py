"""A real SMTP server on loopback, which wants TLS and a login."""

import email.policy
import ssl
import subprocess
from email.message import EmailMessage
from pathlib import Path
from typing import Any

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tests.support.processes import free_port
from tests.support.servers import Stage


def parse_mail(content: bytes) -> EmailMessage:
    message = email.message_from_bytes(content.replace(b"\r\n", b"\n"), policy=email.policy.default)
    assert isinstance(message, EmailMessage)
    return message


def outbox(site: Path) -> list[EmailMessage]:
    return [parse_mail(path.read_bytes()) for path in sorted(site.glob("data/outbox/*.eml"))]


class MailServer:
    """`kind` is starttls, smtps or plain. It refuses the recipient nobody@example.com and the subject Spam.

    `offers` are the ways to log in that it names. Only PLAIN and LOGIN work.
    """

    def __init__(self, stage: Stage, kind: str = "starttls", offers: str = "LOGIN PLAIN") -> None:
        self.offers = offers
        self.password = b"pass/word"
        self.envelopes: list[Any] = []
        self.logins: list[tuple[bytes, bytes]] = []
        certificate, key, port = stage.path("certificate"), stage.path("key"), free_port()
        command = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
        options = ["-addext", "subjectAltName=IP:127.0.0.1", "-keyout", str(key), "-out", str(certificate)]
        subprocess.run(command.split() + options, check=True, capture_output=True)
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(certificate, key)
        by_kind: dict[str, dict[str, Any]] = {
            "starttls": {"tls_context": context, "require_starttls": True, "auth_required": True},
            "smtps": {"ssl_context": context, "auth_require_tls": False},
            "plain": {"auth_require_tls": False},
        }
        controller: Any = Controller(
            self,
            "127.0.0.1",
            port,
            ready_timeout=30,
            server_hostname="test",
            authenticator=self.log_in,
            **by_kind[kind],
        )
        controller.start()
        stage.callback(controller.stop)
        self.url = f"smtp{'s' * (kind == 'smtps')}://shop%40example.com:pass%2Fword@127.0.0.1:{port}"
        self.env = {"SCL_SMTP": self.url, "SCL_MAIL_FROM": "Shop <shop@example.com>", "SSL_CERT_FILE": str(certificate)}

    @property
    def messages(self) -> list[EmailMessage]:
        return [parse_mail(envelope.content) for envelope in self.envelopes]

    def log_in(self, server: Any, session: Any, envelope: Any, mechanism: str, given: Any) -> AuthResult:
        self.logins.append((given.login, given.password))
        return AuthResult(success=self.logins[-1] == (b"shop@example.com", self.password), handled=False)

    async def handle_EHLO(self, server: Any, session: Any, envelope: Any, name: str, lines: list[str]) -> list[str]:
        session.host_name = name
        return [f"250-AUTH {self.offers}" if line.startswith("250-AUTH") else line for line in lines]

    async def handle_RCPT(self, server: Any, session: Any, envelope: Any, address: str, options: Any) -> str:
        if address == "nobody@example.com":
            return "550 No such mailbox"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server: Any, session: Any, envelope: Any) -> str:
        if b"Subject: Spam" in envelope.content:
            return "554-That is spam,\r\n554-as the list says:\r\n554 ask the postmaster"
        self.envelopes.append(envelope)
        return "250 OK"
