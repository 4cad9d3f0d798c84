"""A commented settings file, written from the schema so that the two cannot drift apart."""

import json
from collections.abc import Iterator, Mapping
from textwrap import wrap
from typing import Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from miner._settings.schema import Settings
from miner._settings.validation_errors import Keys, dotted, header, keys_of, table_of

_OPENING = """\
# Settings for reliability-miner. Try them with `miner check`.
# To set a key, take away the # before it, and before its [table].
# Relative paths start at this file's folder."""

# As TOML, for each key whose default is none, empty, or not as a user would write it.
_EXAMPLES = {
    "reports.base_url": '"https://reports.example.org/miner"',
    "mail.host": '"smtp.example.org"',
    "mail.port": "587",
    "mail.from": '"Reliability miner <miner@example.org>"',
    "mail.username": '"miner"',
    "mail.password_env": '"SMTP_PASSWORD"',
    "mail.password_file": '"secrets/smtp"',
    "mail.ca_file": '"company-ca.pem"',
    "mail.oauth.token_url": '"https://login.microsoftonline.com/TENANT_ID/oauth2/v2.0/token"',
    "mail.oauth.client_id": '"APPLICATION_ID"',
    "mail.oauth.client_secret_env": '"SMTP_CLIENT_SECRET"',
    "mail.oauth.client_secret_file": '"secrets/smtp-client"',
    "chat.url": '"mmosts://chat.example.org/4f1c9a"',
    "chat.url_env": '"CHAT_URL"',
    "chat.url_file": '"secrets/chat"',
    "project.chat.url": '"discord://1234567890/4f1c9a"',
    "project.chat.url_env": '"WIDGETS_CHAT_URL"',
    "project.chat.url_file": '"secrets/widgets-chat"',
    "project.surges": "false",
    "webhook.url": '"https://chat.example.org/hooks/4f1c9a"',
    "webhook.url_env": '"WEBHOOK_URL"',
    "webhook.url_file": '"secrets/webhook"',
    "ping.url": '"https://monitor.example.org/ping/7be02d"',
    "ping.url_env": '"PING_URL"',
    "ping.url_file": '"secrets/ping"',
    "project.ship_date": "2027-03-01",
    "project.file.project": '"Widgets"',
    "project.bugs.severity_ranks": '{ blocker = ["Showstopper"] }',
    "project.name": '"widgets"',
    "project.source": '"github:acme/widgets"',
    "project.api_url": '"https://github.example.org/api/v3"',
    "project.token_env": '"GITHUB_TOKEN"',
    "project.token_file": '"secrets/github"',
    "project.notify": '["releases@example.org"]',
    "project.releases_file": '"releases.csv"',
    "project.target": '"5 bugs per 28 days"',
    "project.release": '"latest"',
    "project.timezone": '"Europe/Berlin"',
    "project.clock.holidays": '"DE"',
    "project.clock.pauses": "[{start = 2026-12-24, end = 2027-01-03}]",
    "project.clock.usage_file": '"usage.csv"',
    "project.bugs.types": '["Bug", "Incident"]',
    "project.bugs.labels": '["bug", "crash"]',
    "project.bugs.count_all": "true",
    "project.bugs.checked_until": "2026-11-30",
    "project.bugs.invalid": '["Invalid", "Cannot Reproduce"]',
    "project.bugs.ignore_labels": '["flaky-test"]',
    "project.bugs.severities": '["Blocker", "Critical"]',
    "project.bugs.components": '["parser"]',
    "project.costs.fix_before": "200",
    "project.costs.fix_after": "3000",
    "project.costs.testing_per_day": "900",
    "project.file.date_order": '"day-first"',
    "project.file.timezone": '"Europe/Berlin"',
    "project.file.encoding": '"cp1250"',
    "project.file.sheet": '"Bugs"',
    "project.file.columns": '{opened = "Found on"}',
}
_DEFAULTS = {"project.clock.hours": '["Mon-Fri 09:00-17:00"]'}
_ALWAYS = ("storage", "reports", "schedule")
_FIRST = ("name", "source", "api_url", "token_env", "token_file", "target", "confidence", "notify")


class Key:
    """One key, as the example file and the reference show it."""

    def __init__(self, way: Keys, field: FieldInfo) -> None:
        self.name, self.path, self.is_required = way[-1], dotted(way), field.is_required()
        self.is_example = self.path in _EXAMPLES
        self.value = (_EXAMPLES | _DEFAULTS).get(self.path) or _toml(field.default)
        self.description = field.description or ""
        if get_origin(field.annotation) is Literal:
            *others, last = (f"`{choice}`" for choice in get_args(field.annotation))
            self.description += f" One of {', '.join(others)} or {last}."


def tables(
    model: type[BaseModel] = Settings, way: Keys = (), about: str = ""
) -> Iterator[tuple[Keys, str, list[Key]]]:
    """Yield each table, with its description and its keys, in the order of a settings file."""
    fields = keys_of(model)
    inner = {
        name: table
        for name, field in fields.items()
        if (table := table_of(field.annotation)) and dotted((*way, name)) not in _EXAMPLES
    }
    names = dict.fromkeys([*(name for name in _FIRST if name in fields), *fields])
    if way:
        yield way, about, [Key((*way, name), fields[name]) for name in names if name not in inner]
    for name, table in inner.items():
        yield from tables(table, (*way, name), fields[name].description or "")


def example(chosen: Mapping[str, object]) -> str:
    """Write every key, commented out but for those in `chosen`, like {"mail.host": "a.org"}."""
    parts = [_OPENING]
    for way, about, keys in tables():
        is_on = way[0] in _ALWAYS or any(key.path in chosen for key in keys)
        lines = ["", *_comment(about), f"{'' if is_on else '#'}{header(way)}"]
        parts.append("\n".join(lines))
        parts += (_entry(key, chosen) for key in keys)
    return "\n\n".join(parts) + "\n"


def _entry(key: Key, chosen: Mapping[str, object]) -> str:
    if key.path in chosen:
        return "\n".join([*_comment(key.description), f"{key.name} = {_toml(chosen[key.path])}"])
    hint = " Required. For example:" if key.is_required else " For example:" * key.is_example
    return "\n".join([*_comment(key.description + hint), f"#{key.name} = {key.value}"])


def _comment(text: str) -> list[str]:
    return wrap(text, 92, initial_indent="# ", subsequent_indent="# ", break_on_hyphens=False)


def _toml(value: object) -> str:
    """Write a value as TOML. Text, numbers and lists of them are the same in JSON."""
    return json.dumps(value, ensure_ascii=False)
