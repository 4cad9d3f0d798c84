"""The GitHub stand-in as api.github.com, which the guest's /etc/hosts puts on loopback."""

import ssl
from datetime import UTC, datetime
from threading import Event

from tests.install.guest import CERTIFICATE, KEY, TOKEN
from tests.support.fading import fading
from tests.support.trackers import GitHub


class PublicGitHub(GitHub):
    api_url = "https://api.github.com"

    def answer(self, request):
        self.token = TOKEN.read_text()
        return super().answer(request._replace(path=f"/api/v3{request.path}"))


if __name__ == "__main__":
    tracker = PublicGitHub(fading(datetime.now(UTC)))
    tracker.port, tracker.tls = 443, ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    tracker.tls.load_cert_chain(CERTIFICATE, KEY)
    with tracker:
        Event().wait()
