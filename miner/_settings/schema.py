"""The settings file. Its checks, the example in config/ and docs/settings.md all come from here."""

from collections import Counter
from ipaddress import ip_address
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from miner._core.errors import InputError
from miner._core.target import counted
from miner._settings.projects import Project
from miner._settings.rules import Section, Zone
from miner._settings.secrets import SecretFile, Variable, at_most_one, read_secret
from miner._settings.values import (
    Duration,
    Host,
    Location,
    Sender,
    TimeOfDay,
    WebAddress,
    Whole,
    web_address,
)

_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def _written(default: object, description: str) -> Any:
    """A field whose default is read as if the user had written it."""
    return Field(default, validate_default=True, description=description)


class Storage(Section):
    database: Location = _written("miner.db", "The SQLite file. It must be on a local disk.")


class Reports(Section):
    directory: Location = _written("site", "Gets index.html, and a folder for each project.")
    base_url: Annotated[WebAddress, AfterValidator(lambda url: url.rstrip("/"))] | None = Field(
        None, description="Where that folder is served, for the links in alerts."
    )
    keep_nights: Whole = Field(30, ge=0, description="How many dated reports each project keeps.")


class Schedule(Section):
    collect_every: Duration = _written("1h", "How often each tracker is asked what has changed.")
    nightly_at: TimeOfDay = _written("02:00", "When to refit, write the reports and send mail.")
    timezone: Zone = Field(
        "UTC", description="The zone of `nightly_at`, and of projects that name none."
    )
    stale_after: Duration = _written(
        "2d", "With no complete collection for this long, a project is stale and has no verdict."
    )

    @model_validator(mode="after")
    def _fresh_between_collections(self) -> Self:
        if self.stale_after <= self.collect_every:
            raise InputError(
                "projects would go stale between collections. "
                "Set stale_after (2d by default) above collect_every."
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


class Settings(Section):
    storage: Storage = _written({}, "Where issues, verdicts and unsent mail are kept.")
    reports: Reports = _written({}, "The pages that are written each night.")
    schedule: Schedule = _written({}, "When the daemon works.")
    mail: Mail | None = Field(None, description="How alerts and digests are sent.")
    webhook: Hook | None = Field(None, description="Receives each alert, as JSON that Slack takes.")
    ping: Hook | None = Field(
        None, description="Fetched after each good night, for a monitor that misses it otherwise."
    )
    projects: tuple[Project, ...] = Field(
        (), alias="project", description="One such table for each project."
    )

    def project(self, name: str) -> Project | None:
        return next((project for project in self.projects if project.name == name), None)

    @field_validator("projects", mode="before")
    @classmethod
    def _in_the_schedules_zone(cls, tables: object, info: ValidationInfo) -> object:
        schedule = info.data.get("schedule")
        if not isinstance(tables, list | tuple) or not schedule or schedule.timezone == "UTC":
            return tables
        zone = {"timezone": schedule.timezone}
        return [zone | table if isinstance(table, dict) else table for table in tables]

    @field_validator("projects")
    @classmethod
    def _named_apart(cls, projects: tuple[Project, ...]) -> tuple[Project, ...]:
        names = Counter(project.name.casefold() for project in projects)
        for project in projects:
            if (count := names[project.name.casefold()]) > 1:
                raise InputError(
                    f"{counted(count, 'project')} are called {project.name!r}. "
                    "Give each a name of its own."
                )
        return projects

    @field_validator("projects")
    @classmethod
    def _one_reading_of_each_file(cls, projects: tuple[Project, ...]) -> tuple[Project, ...]:
        """Projects with one source share one stored history."""
        readers: dict[str, Project] = {}
        for project in projects:
            first = readers.setdefault(project.address.identity, project)
            if project.address.kind == "file" and first.read_options != project.read_options:
                raise InputError(
                    f"{first.name!r} and {project.name!r} read one file in different ways. Give "
                    "them the same file table and timezone, or point one at a symbolic link."
                )
        return projects

    @model_validator(mode="after")
    def _everyone_can_be_reached(self) -> Self:
        for project in self.projects:
            if project.notify and not self.mail:
                raise InputError(
                    f"project {project.name!r} has a notify list, but nothing says how to send "
                    "mail. Add a [mail] table with host and from."
                )
        return self
