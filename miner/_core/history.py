"""What every source is turned into, and all that an analysis is given."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

LAST_RECORDS = 20  # their gaps show what silence is usual
_LONE_AFTER = timedelta(days=300)


class Issue(NamedTuple):
    """One issue or pull request, in the tracker's own words. Times are in UTC."""

    key: str  # its number or key, unique within the source
    opened_at: datetime
    title: str = ""
    url: str = ""
    updated_at: datetime | None = None
    closed_at: datetime | None = None
    is_closed: bool | None = None  # None where the source does not say
    is_pull_request: bool = False
    type: str = ""
    labels: tuple[str, ...] = ()
    severity: str = ""  # the priority, where the tracker has no severity
    resolution: str = ""  # the closing status, where the tracker has no resolution
    components: tuple[str, ...] = ()
    versions: tuple[str, ...] = ()  # affected versions
    milestones: tuple[str, ...] = ()  # milestones and fix versions
    uid: str = ""  # the tracker's id, which outlasts a renamed project or a change of key


class Release(NamedTuple):
    name: str
    released_at: datetime
    is_prerelease: bool = False


@dataclass(frozen=True)
class History:
    """A project's issues, in any order, and how far they are known to be complete."""

    issues: Sequence[Issue]
    observed_until: datetime | None  # None until a first collection is complete
    collected_at: datetime | None = None  # when the data was last known fresh; None is never stale
    releases: Sequence[Release] = ()
    usage: Mapping[date, float] | None = None  # exposure by day, for the usage clock
    notes: Sequence[str] = ()  # the source's warnings, as whole sentences
    closed_only: bool = False  # open issues are missing, so the last months look falsely quiet
    truncated: bool = False  # the source says that it is incomplete
    planned: Sequence[Release] = ()  # versions and milestones not yet out, with their due dates
    archived: bool = False  # the tracker is read-only, so no bug can be filed


def ends_with_lone_record(last_opened: Sequence[float]) -> bool:
    """Whether the last of these times, in seconds and in order, could have a mistyped year."""
    *earlier, gap = (later - sooner for sooner, later in pairwise(last_opened))
    return gap > max(10 * max(earlier), _LONE_AFTER.total_seconds())
