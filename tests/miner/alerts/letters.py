from datetime import UTC, datetime
from email.message import EmailMessage
from email.utils import make_msgid

from miner._alerts.smtp import Relay, sealed

NOW = datetime(2026, 3, 1, 2, tzinfo=UTC)
ANN, BOB, EVE = "ann@example.org", "bob@example.org", "eve@example.org"


def letter(subject="News", text="Hello."):
    message = EmailMessage()
    message["Subject"] = subject
    message["Message-ID"] = make_msgid(domain="example.org")
    message.set_content(text)
    return sealed(message)


def relay_to(server, **changes):
    given = {"security": server.security, "sender": "miner@example.org"} | changes
    return Relay("127.0.0.1", server.port, **given)
