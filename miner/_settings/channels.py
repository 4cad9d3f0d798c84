"""The settings of mail, chat and the ping."""

import re
from typing import Annotated, Literal, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, Field, model_validator

from miner._core.errors import InputError
from miner._core.web_client import is_loopback
from miner._settings.rules import Section
from miner._settings.secrets import SecretFile, Variable, at_most_one, read_secret
from miner._settings.values import (
    Host,
    Location,
    Sender,
    WebAddress,
    Whole,
    web_address,
)

_PORTS = {"starttls": 587, "tls": 465, "none": 25}


class OAuth(Section):
    token_url: WebAddress = Field(description="Where access tokens are issued.")
    client_id: str = Field(min_length=1, description="The application's id.")
    client_secret_env: Variable | None = Field(
        None, description="The variable that holds the application's secret."
    )
    client_secret_file: SecretFile | None = Field(None, description="Or the file that holds it.")
    scope: str = Field(
        "https://outlook.office365.com/.default", description="The default is Microsoft 365's."
    )

    def client_secret(self) -> str:
        return read_secret("client_secret", self.client_secret_env, self.client_secret_file) or ""

    @model_validator(mode="after")
    def _one_secret_sent_safely(self) -> Self:
        if not at_most_one(self, "client_secret_env", "client_secret_file"):
            raise InputError("give client_secret_env or client_secret_file.")
        parts = urlsplit(self.token_url)
        if parts.scheme != "https" and not is_loopback(parts.hostname or ""):
            raise InputError(
                "the secret would cross the network in clear. Begin token_url with https://."
            )
        return self


class Mail(Section):
    host: Host = Field(description="The SMTP server.")
    security: Literal["starttls", "tls", "none"] = Field(
        "starttls", description="How the connection is encrypted."
    )
    port: Whole = Field(
        ge=1,
        le=65535,
        default_factory=lambda fields: _PORTS[fields.get("security", "starttls")],
        description="By default 587 for `starttls`, 465 for `tls` and 25 for `none`.",
    )
    sender: Sender = Field(alias="from", description="The sender.")
    username: str | None = Field(None, min_length=1, description="The login, if one is needed.")
    password_env: Variable | None = Field(None, description="The variable that holds the password.")
    password_file: SecretFile | None = Field(None, description="Or the file that holds it.")
    ca_file: Location | None = Field(
        None, description="The certificate of a private authority, as PEM."
    )
    digest: Literal["off", "nightly", "weekly"] = Field(
        "off", description="One summary for each recipient, of all their projects."
    )

    oauth: OAuth | None = Field(
        None,
        description="Logs `username` in by OAuth 2 client credentials, in place of a password.",
    )

    def password(self) -> str | None:
        return read_secret("password", self.password_env, self.password_file)

    @model_validator(mode="after")
    def _whole_login(self) -> Self:
        has_secret = at_most_one(self, "password_env", "password_file", "oauth")
        if self.oauth and not self.username:
            raise InputError("an OAuth login needs username, the mailbox to send from.")
        if has_secret != bool(self.username):
            raise InputError("a login needs both username and password_env or password_file.")
        if has_secret and self.security == "none" and not is_loopback(self.host):
            raise InputError(
                f"the {'token' if self.oauth else 'password'} would cross the network in clear. "
                'Set security to "starttls" or "tls".'
            )
        return self


class Hook(Section):
    """A web address that anyone who knows it can use, and so a secret."""

    url: WebAddress | None = Field(None, repr=False, description="The address.")
    url_env: Variable | None = Field(None, description="Or the variable that holds it.")
    url_file: SecretFile | None = Field(None, description="Or the file that holds it.")

    def address(self) -> str:
        text = self.url or read_secret("url", self.url_env, self.url_file) or ""
        try:
            return self._checked(text)
        except InputError as error:
            key = "url_env" if self.url_env else "url_file"
            raise InputError(f"what {key} holds is {error}") from None

    @staticmethod
    def _checked(text: str) -> str:
        return web_address(text)

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if not at_most_one(self, "url", "url_env", "url_file"):
            raise InputError("give url, url_env or url_file, or remove the table.")
        return self


def _chat_address(text: str) -> str:
    """Check only the form: apprise, which knows the services, is slow to load."""
    text = text.strip()
    if text.lower().startswith("http"):
        return web_address(text)
    if not (re.fullmatch(r"[A-Za-z0-9]+://.+", text) and text.isprintable()):
        raise InputError(
            "not a chat address. Give a webhook's web address, or an apprise one like "
            '"discord://ID/TOKEN".'
        )
    return text


class Chat(Hook):
    """A chat channel: its webhook's web address, or an address that apprise takes."""

    url: Annotated[str, AfterValidator(_chat_address)] | None = Field(
        None, repr=False, description="A webhook's web address, or an apprise address."
    )

    @staticmethod
    def _checked(text: str) -> str:
        return _chat_address(text)
