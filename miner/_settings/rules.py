"""The settings that decide an analysis, shared by the settings file, commands and Python calls."""

import re
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self
from zoneinfo import ZoneInfo

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    field_validator,
    model_validator,
)

from miner._core.errors import InputError
from miner._core.target import Rank, ReleaseTarget, parse_target
from miner._settings.values import listed

DEFAULT_MODELS = ("goel-okumoto", "musa-okumoto", "s-shaped", "weibull", "jelinski-moranda")
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WINDOW = re.compile(r"([a-z,\- ]+?) (\d\d?):([0-5]\d) ?- ?(\d\d?):([0-5]\d)")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Window(NamedTuple):
    """Working hours on some weekdays (0 is Monday), in minutes from that day's midnight."""

    days: frozenset[int]
    start: int
    end: int  # past 1440 for a window across midnight


def parse_window(text: object) -> Window:
    if isinstance(text, Window):
        return text
    wrong = InputError(f'cannot read the hours {text!r}. Write them like "Mon-Fri 09:00-17:00".')
    match = _WINDOW.fullmatch(" ".join(str(text).lower().replace("–", "-").split()))
    if not match:
        raise wrong
    days: set[int] = set()
    for part in match[1].split(","):
        names = [name.strip()[:3] for name in part.split("-")]
        if len(names) > 2 or not set(names) <= set(_DAYS):
            raise wrong
        first, last = _DAYS.index(names[0]), _DAYS.index(names[-1])
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    start, end = int(match[2]) * 60 + int(match[3]), int(match[4]) * 60 + int(match[5])
    if start >= 1440 or end > 1440:
        raise wrong
    return Window(frozenset(days), start, end if end > start else end + 1440)


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(
            f'unknown time zone {name!r}. Use an IANA name such as "Europe/Berlin" or "UTC".'
        ) from None
    return name


def _known_model(name: str) -> str:
    name = name.strip().lower()
    if name in DEFAULT_MODELS:  # which spares most daemons the loading of numpy
        return name
    from miner.models.growth.catalogue import MODELS

    if name not in MODELS:
        raise InputError(f"there is no model {name!r}. Choose from {', '.join(MODELS)}.")
    return name


def _known_holidays(place: str) -> str:
    import holidays

    country, _, region = place.upper().partition("-")
    try:
        holidays.country_holidays(country, subdiv=region or None)
    except NotImplementedError:
        raise InputError(
            f'no public holidays are known for {place!r}. Use an ISO code like "DE" or "US-CA".'
        ) from None
    return place.upper()


def _plausible(day: date) -> date:
    if not 1970 < day.year < 2200:
        raise InputError(f"{day} cannot be a ship date. Write it like 2026-03-01.")
    return day


def _target(value: object) -> ReleaseTarget | None:
    if value is None or isinstance(value, ReleaseTarget):
        return value
    return parse_target(map(str, value) if isinstance(value, list | tuple) else str(value))


Zone = Annotated[str, AfterValidator(_known_zone)]
Words = Annotated[tuple[str, ...], BeforeValidator(listed)]
ModelIds = Annotated[
    tuple[Annotated[str, AfterValidator(_known_model)], ...], BeforeValidator(listed)
]
Windows = Annotated[
    tuple[Annotated[Window, PlainValidator(parse_window)], ...], BeforeValidator(listed)
]


class Pause(Section):
    start: date = Field(description="The first day off.")
    end: date = Field(description="The last day off.")

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end < self.start:
            raise InputError("the pause ends before it starts. Swap its dates.")
        return self


CLOCK_OF = {"hours": "schedule", "holidays": "schedule", "usage_file": "usage"}


class ClockRules(Section):
    kind: Literal["auto", "schedule", "usage", "calendar"] = Field(
        "auto",
        description="How calendar time becomes active time. Left out, it follows from `hours`, "
        "`holidays` or `usage_file`.",
    )
    hours: Windows = Field(
        (parse_window("Mon-Fri 09:00-17:00"),),
        min_length=1,
        description="For `schedule`: working windows in the project's time zone.",
    )
    holidays: Annotated[str, AfterValidator(_known_holidays)] | None = Field(
        None, description="For `schedule`: whose public holidays are off, like `DE` or `US-CA`."
    )
    pauses: tuple[Pause, ...] = Field(
        (), description="For `schedule` and `auto`: days off, each `{start = DATE, end = DATE}`."
    )
    usage_file: Path | None = Field(None, description="For `usage`: a file of exposure by day.")


class BugRules(Section):
    types: Words | None = Field(None, description="Types that mark a bug, replacing the default.")
    labels: Words | None = Field(None, description="Labels that mark a bug, replacing the default.")
    count_all: bool | None = Field(
        None, description="Count unmarked issues too. By default, only if under 5% are marked."
    )
    count_duplicates: bool = Field(False, description="Count duplicates as bugs.")
    invalid: Words | None = Field(
        None, description="Resolutions and labels that mean invalid, replacing the default."
    )
    ignore_labels: Words = Field((), description="Leave out issues with any of these labels.")
    severities: Words = Field((), description="Count only these severities (or labels).")
    components: Words = Field((), description="Count only these components (or labels).")
    checked_until: date | None = Field(
        None, description="You have checked that bugs did not move elsewhere before this date."
    )
    severity_ranks: dict[Rank, Words] = Field(
        {},
        description='Your severities or labels for each rank: `{blocker = ["Showstopper"]}`.',
    )


class Costs(Section):
    fix_before: float = Field(ge=0, description="The cost of fixing a bug before release.")
    fix_after: float = Field(gt=0, description="The cost of fixing a bug after release.")
    testing_per_day: float = Field(gt=0, description="The cost of one more ordinary calendar day.")


class Rules(Section):
    target: Annotated[ReleaseTarget | None, PlainValidator(_target)] = Field(
        None,
        description="Like `5 bugs per 28 days`, `mtbf 40 hours`, `0 open blocker bugs` or "
        "`20 bugs after shipping`. Several, in a list or joined by `and`, must all hold.",
    )
    confidence: float = Field(
        0.9, ge=0.5, lt=1, description="How probable the target must be to count as reached."
    )
    release: str | None = Field(
        None,
        min_length=1,
        description="An affected version, label or milestone; or `latest`, for bugs since the "
        "latest release.",
    )
    ship_date: Annotated[date, AfterValidator(_plausible)] | None = Field(
        None, description="The planned date. By default, the tracker's date for `release`."
    )
    models: ModelIds = Field(DEFAULT_MODELS, min_length=1, description="The growth models to fit.")
    timezone: Zone = Field("UTC", description="The zone of working hours and of reported dates.")
    clock: ClockRules = Field(ClockRules(), description="A clock's kind, or a table.")
    bugs: BugRules = Field(BugRules(), description="Which issues count as bugs.")
    costs: Costs | None = Field(None, description="Costs, for the cheapest release date.")

    @field_validator("clock", mode="before")
    @classmethod
    def _with_its_kind(cls, value: object) -> object:
        """Infer the kind from the other keys, which the default clock would ignore."""
        if isinstance(value, dict):
            implied = (CLOCK_OF[key] for key in value if key in CLOCK_OF)
            return {"kind": next(implied, "auto")} | value
        return {"kind": value} if isinstance(value, str) else value
