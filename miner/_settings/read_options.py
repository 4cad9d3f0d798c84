"""How to read a file where the file itself does not say."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from miner._core.errors import InputError
from miner._settings.rules import Section, Zone

Role = Literal[
    "key", "opened", "closed", "updated", "title", "url", "type", "labels", "status", "resolution",
    "severity", "components", "versions", "milestones", "time", "interval", "count", "cumulative",
    "length", "project",
]  # fmt: skip


def _known_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise InputError(
            f'unknown encoding {name!r}. Use a name such as "utf-8", "cp1252" or "shift_jis".'
        ) from None
    return name


class ReadOptions(Section):
    date_order: Literal["day-first", "month-first", "year-first"] | None = Field(
        None, description="How to read dates like 03/04/25. By default, as the whole file shows."
    )
    timezone: Zone | None = Field(
        None, description="The zone of times that name none. By default UTC, with a note."
    )
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = Field(
        None, description="The file's encoding, like `cp1250`. By default it is detected."
    )
    sheet: str | None = Field(None, description="A workbook's sheet, by name or number.")
    project: str | None = Field(None, description="One project of an export that holds several.")
    complete: bool = Field(
        False,
        description="It holds every bug up to the time it was saved, so a quiet end counts.",
    )
    columns: dict[Role, str] = Field(
        {}, description='Headers that are not recognised, by role: `{opened = "Found on"}`.'
    )
