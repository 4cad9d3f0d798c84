"""The settings file. Its checks, the example in config/ and its reference all come from here."""

from collections import Counter
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Field, ValidationInfo, field_validator, model_validator

from miner._core.errors import InputError
from miner._core.target import counted
from miner._settings.channels import Chat, Hook, Mail
from miner._settings.projects import Project
from miner._settings.rules import Section, Zone
from miner._settings.values import (
    Duration,
    Location,
    TimeOfDay,
    WebAddress,
    Whole,
)


def _written(default: object, description: str) -> Any:
    """Make a field whose default is read as if the user had written it."""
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


class Alerts(Section):
    surges: bool = Field(
        False, description="Also tell of a week with far more bugs than were forecast."
    )


class Settings(Section):
    storage: Storage = _written({}, "Where issues, verdicts and unsent mail are kept.")
    reports: Reports = _written({}, "The pages that are written each night.")
    schedule: Schedule = _written({}, "When the daemon works.")
    alerts: Alerts = _written({}, "What is told, besides changes of verdict.")
    mail: Mail | None = Field(None, description="How alerts and digests are sent.")
    webhook: Hook | None = Field(None, description="Receives each alert, as JSON that Slack takes.")
    chat: Chat | None = Field(
        None, description="The chat channel of each project that has none of its own."
    )
    ping: Hook | None = Field(
        None, description="Fetched after each good night, for a monitor that misses it otherwise."
    )
    projects: tuple[Project, ...] = Field(
        (), alias="project", description="One such table for each project."
    )

    def project(self, name: str) -> Project | None:
        return next((project for project in self.projects if project.name == name), None)

    def chat_of(self, project: Project) -> Chat | None:
        return project.chat or self.chat

    def tells_of_surges(self, project: Project) -> bool:
        return self.alerts.surges if project.surges is None else project.surges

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
        """Refuse two ways of reading one file, since its projects share one stored history."""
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
