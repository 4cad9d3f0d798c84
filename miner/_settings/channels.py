"""The settings of mail, chat and the ping."""

from ipaddress import ip_address
from typing import Literal, Self

from pydantic import Field, model_validator

from miner._core.errors import InputError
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

    def password(self) -> str | None:
        return read_secret("password", self.password_env, self.password_file)

    @model_validator(mode="after")
    def _whole_login(self) -> Self:
        has_password = at_most_one(self, "password_env", "password_file")
        if has_password != bool(self.username):
            raise InputError("a login needs both username and password_env or password_file.")
        if has_password and self.security == "none" and not _is_this_machine(self.host):
            raise InputError(
                'the password would cross the network in clear. Set security to "starttls" or '
                '"tls".'
            )
        return self


def _is_this_machine(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


class Hook(Section):
    """An address that anyone who knows it can use, and so a secret."""

    url: WebAddress | None = Field(None, repr=False, description="The address.")
    url_env: Variable | None = Field(None, description="Or the variable that holds it.")
    url_file: SecretFile | None = Field(None, description="Or the file that holds it.")

    def address(self) -> str:
        text = self.url or read_secret("url", self.url_env, self.url_file) or ""
        try:
            return web_address(text)
        except InputError as error:
            key = "url_env" if self.url_env else "url_file"
            raise InputError(f"what {key} holds is {error}") from None

    @model_validator(mode="after")
    def _one_address(self) -> Self:
        if not at_most_one(self, "url", "url_env", "url_file"):
            raise InputError("give url, url_env or url_file, or remove the table.")
        return self
