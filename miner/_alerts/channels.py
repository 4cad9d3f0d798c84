"""The mail server, webhook and chats that the settings name, and sending the outbox to them."""

import logging
from collections.abc import Callable
from datetime import datetime
from functools import partial
from threading import Event

from miner._alerts.chat_services import ChatService, needs_apprise
from miner._alerts.delivery import Route, Sender, Senders, deliver
from miner._alerts.due import audience
from miner._alerts.oauth import access_token
from miner._alerts.smtp import Mailer, Relay
from miner._alerts.webhook import Webhook
from miner._core.errors import InputError
from miner._settings.channels import Hook, Mail
from miner._settings.schema import Settings
from miner._store import Store

log = logging.getLogger(__name__)


def senders(settings: Settings, stop: Event) -> Senders:
    """Give each route's way to open its sender. No secret is read until that is called."""
    routes: dict[Route, Callable[[], Sender]] = {
        "mail": partial(_mailer, settings.mail),
        "webhook": partial(_poster, "webhook", settings.webhook, stop),
        "chat": partial(_poster, "chat", settings.chat, stop),
    }
    for project in settings.projects:
        if project.chat:
            routes["chat", project.name] = partial(_poster, "chat", project.chat, stop)
    return routes


def send_waiting(store: Store, settings: Settings, now: datetime, stop: Event) -> None:
    _withdraw_unwanted(store, settings)
    deliver(store, senders(settings, stop), now, stop)


def _mailer(mail: Mail | None) -> Mailer:
    if not mail:
        raise InputError("nothing says how to send mail. Add a [mail] table.")
    token = access_token(mail.oauth) if mail.oauth else None
    login = (mail.username, mail.password())
    return Mailer(
        Relay(mail.host, mail.port, mail.security, mail.sender, *login, mail.ca_file, token)
    )


def _poster(table: str, hook: Hook | None, stop: Event) -> Sender:
    if not hook:
        raise InputError(f"no {table} is set. Add a [{table}] table.")
    address = hook.address()
    return ChatService(address) if needs_apprise(address) else Webhook(address, stop)


def _withdraw_unwanted(store: Store, settings: Settings) -> None:
    """Drop the messages of anyone taken off a list. If put back, they get the standing alert."""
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
