"""The mail server and webhook that the settings name, and sending the outbox through them."""

import logging
from datetime import datetime
from threading import Event

from miner._alerts.delivery import Senders, deliver
from miner._alerts.due import audience
from miner._alerts.smtp import Mailer, Relay
from miner._alerts.webhook import Webhook
from miner._core.errors import InputError
from miner._settings.schema import Settings
from miner._store import Store

log = logging.getLogger(__name__)


def senders(settings: Settings, stop: Event) -> Senders:
    """Secrets are read only once there is something to send."""

    def mailer() -> Mailer:
        if not (mail := settings.mail):
            raise InputError("nothing says how to send mail. Add a [mail] table.")
        login = (mail.username, mail.password())
        return Mailer(Relay(mail.host, mail.port, mail.security, mail.sender, *login, mail.ca_file))

    def webhook() -> Webhook:
        if not settings.webhook:
            raise InputError("no webhook is set. Add a [webhook] table.")
        return Webhook(settings.webhook.address(), stop)

    return {"mail": mailer, "webhook": webhook}


def send_waiting(store: Store, settings: Settings, now: datetime, stop: Event) -> None:
    _withdraw_unwanted(store, settings)
    deliver(store, senders(settings, stop), now, stop)


def _withdraw_unwanted(store: Store, settings: Settings) -> None:
    """Someone taken off a list is owed nothing. If put back, they get the alert that stands."""
    wanted: set[tuple[str | None, str]] = {
        (project.name, name)
        for project in settings.projects
        for name in audience(settings, project)
    }
    if settings.mail and settings.mail.digest != "off":
        wanted |= {(None, name) for project in settings.projects for name in project.notify}
    for delivery in store.unsent():
        if (delivery.project, delivery.recipient) not in wanted:
            store.withdraw(delivery)
            log.warning(
                "dropped an unsent %s message for %s, who is no longer notified",
                " ".join(filter(None, (delivery.project, delivery.kind))),
                delivery.recipient,
            )
