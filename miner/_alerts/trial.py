"""What `miner check` tries of each channel. A trial message is never stored or retried."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from functools import partial
from threading import Event
from typing import NamedTuple

from miner._alerts.channels import senders
from miner._alerts.chat_services import ChatService, needs_apprise
from miner._alerts.delivery import Connection, Route
from miner._alerts.smtp import sealed, tls_context
from miner._alerts.webhook import is_teams_workflow
from miner._core.web_client import web_client
from miner._settings.channels import Hook, Mail
from miner._settings.schema import Settings
from miner.reports.mail import chat, messages


class Trial(NamedTuple):
    recipient: str
    error: str  # empty if the server accepted it


def channel_checks(settings: Settings, *, offline: bool) -> list[tuple[str, Callable[[], str]]]:
    """List each channel's name and its check, which sends nothing and raises MinerError."""
    checks: list[tuple[str, Callable[[], str]]] = []
    if settings.mail:
        checks.append(("mail", partial(_check_mail, settings, settings.mail, offline)))
    checks += [(name, partial(_check_hook, hook)) for name, _, hook in _hooks(settings)]
    if settings.ping:
        checks.append(("ping", partial(_check_web_address, settings.ping)))
    return checks


def send_trial(
    settings: Settings, now: datetime, recipients: Sequence[str] | None = None
) -> list[Trial]:
    """Mail a trial to `recipients`; given none, to every notify list, the webhook and each chat."""
    routes, trials = senders(settings, Event()), []
    everyone = (name for project in settings.projects for name in project.notify)
    if mail := settings.mail:
        with closing(Connection(routes["mail"])) as connection:
            for name in dict.fromkeys(recipients or everyone):
                message = messages.trial(
                    now, sender=mail.sender, recipients=[name], base_url=settings.reports.base_url
                )
                trials.append(Trial(name, connection.send(sealed(message), [name]).get(name, "")))
    for name, route, _ in () if recipients else _hooks(settings):
        with closing(Connection(routes[route])) as connection:
            trials.append(Trial(name, connection.send(chat.trial(), [name]).get(name, "")))
    return trials


def _hooks(settings: Settings) -> Iterator[tuple[str, Route, Hook]]:
    """Yield the webhook and each chat, once however many projects name it."""
    if settings.webhook:
        yield "webhook", "webhook", settings.webhook
    if settings.chat:
        yield "chat", "chat", settings.chat
    seen = {settings.chat, None}
    for project in settings.projects:
        if project.chat and project.chat not in seen:
            seen.add(project.chat)
            yield f"chat of {project.name}", ("chat", project.name), project.chat


def _check_mail(settings: Settings, mail: Mail, offline: bool) -> str:
    mail.password()
    if mail.oauth:
        mail.oauth.client_secret()
    if mail.security != "none":
        tls_context(mail.ca_file)
    if offline:
        return f"{mail.host}:{mail.port} was not tried."
    with closing(senders(settings, Event())["mail"]()) as mailer:
        mailer.send(b"", [])  # to nobody: it only connects and logs in
    login = "accepts the OAuth login" if mail.oauth else "accepts the login"
    return f"{mail.host}:{mail.port} {login if mail.username else 'answers'}."


def _check_hook(hook: Hook) -> str:
    if needs_apprise(address := hook.address()):
        return f"its address is one of {ChatService(address).name}."
    found = _check_web_address(hook)
    if is_teams_workflow(address):
        return (
            "it is a Teams workflow, and gets cards. Teams accepts a post before it runs the "
            "workflow, so look for the trial of --send-mail in the channel."
        )
    return found


def _check_web_address(hook: Hook) -> str:
    web_client(hook.address(), timeout=1).close()  # a bad proxy or SSL_CERT_FILE shows here
    return "its address can be read."
