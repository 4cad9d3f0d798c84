"""A project as it looked at one moment. Tonight's analysis and each replayed night use the same."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from miner._analysis.bugs.rule import COUNTED, RELEASE, plain
from miner._analysis.bugs.selection import Ledger, Selection
from miner._analysis.bugs.triage import Backlog, find_backlog
from miner._analysis.clock import DAY, Clock, build_clock, moment_at
from miner._analysis.clock.zones import midnight
from miner._analysis.forecast import Arrivals, Distribution, Forecast, prepare
from miner._analysis.forecast.growth_fits import Fits, fit_stretch
from miner._analysis.forecast.nightly import forecast_for
from miner._analysis.release.versions import release_key
from miner._analysis.verdict.inactivity import Activity, Inactivity, activities, find_inactivity
from miner._core.history import History, Issue, Release
from miner._core.result import LEVELS, Outlook
from miner._core.wording import day
from miner._settings.rules import Rules
from miner.models.failures import Floats

FORECAST_DAYS = 28
FEWEST_BUGS = 10
SHORT_MONTH = 0.93  # of the usual active time
LONGEST_CLOSING_DAYS = 365
FEWEST_DAYS_TO_FORECAST = 7
_LATEST = ("latest", "latest release", "since latest", "since latest release")


class Timeline:
    """A history under a project's rules, which can be observed at any moment."""

    def __init__(self, history: History, rules: Rules) -> None:
        self.history = history
        self.rules = rules
        self.follows_latest = plain(rules.release or "").replace("the ", "") in _LATEST
        self.ledger = Ledger(
            history.issues, rules.bugs, None if self.follows_latest else rules.release
        )
        self._narrowed: dict[Callable[[Issue], bool], Timeline] = {}

    def at(self, moment: float) -> "Observation":
        return Observation(self, moment)

    def narrowed(self, keep: Callable[[Issue], bool]) -> "Timeline":
        """Count only the bugs that `keep` passes, and cache the result for an equal `keep`."""
        if keep not in self._narrowed:
            narrow = self._narrowed[keep] = copy(self)
            narrow.ledger, narrow._narrowed = self.ledger.narrowed(keep), {}
        return self._narrowed[keep]


@dataclass(frozen=True, eq=False)
class Observation:
    timeline: Timeline
    moment: float

    @property
    def rules(self) -> Rules:
        return self.timeline.rules

    def earlier(self, days: float) -> "Observation":
        """Go back by calendar days."""
        return self.timeline.at(self.moment - days * DAY)

    def before(self, days: float) -> "Observation":
        """Go back by ordinary days of active time."""
        hours = self.clock.active(self.moment) - days * self.clock.hours_per_day
        return self.timeline.at(min(self.moment, float(self.clock.calendar(hours))))

    @cached_property
    def releases(self) -> list[Release]:
        releases = sorted(self.timeline.history.releases, key=lambda r: (r.released_at, r.name))
        return [release for release in releases if release.released_at.timestamp() <= self.moment]

    @cached_property
    def release(self) -> Release | None:
        """The release that the project is scoped to, if it is out and its date is known."""
        if self.timeline.follows_latest:
            return next((r for r in reversed(self.releases) if not r.is_prerelease), None)
        name = release_key(self.rules.release or "")
        return next((r for r in self.releases if name and release_key(r.name) == name), None)

    @property
    def scope(self) -> str:
        if not self.timeline.follows_latest:
            return f"release {self.rules.release}" if self.rules.release else ""
        return f"since release {self.release.name}" if self.release else "since the latest release"

    @property
    def lacks_open_issues(self) -> bool:
        """Whether the export holds only closed issues, and ends too soon for most to be in it."""
        if not self.timeline.history.closed_only:
            return False
        return bool(self.timeline.ledger.opened[-1] - self.moment < LONGEST_CLOSING_DAYS * DAY)

    def issue(self, position: int) -> Issue:
        """Give an issue of the ledger, without a closing that was yet to come."""
        issue = self.timeline.ledger.issues[position]
        if issue.closed_at and issue.closed_at.timestamp() > self.moment:
            return issue._replace(closed_at=None, is_closed=False, resolution="")
        return issue

    @cached_property
    def tracker(self) -> Selection:
        """Everything opened so far, before the bugs of earlier releases are left out."""
        return self.timeline.ledger.until(self.moment)

    @cached_property
    def selection(self) -> Selection:
        tracker = self.tracker
        if not self.timeline.follows_latest:
            return tracker
        began = self.release.released_at.timestamp() if self.release else np.inf
        earlier = (tracker.opened < began) & (tracker.reasons == COUNTED)
        return replace(tracker, reasons=np.where(earlier, RELEASE, tracker.reasons))

    @cached_property
    def bugs(self) -> Floats:
        return self.selection.opened[self.selection.counted]

    @cached_property
    def arrivals(self) -> Arrivals:
        return prepare(self.bugs, self.moment)

    @cached_property
    def backlog(self) -> Backlog:
        return find_backlog(self.tracker, self.moment)

    @cached_property
    def clock(self) -> Clock:
        in_bulk = np.flatnonzero(self.selection.counted)[self.arrivals.bulk]
        activity = np.delete(self.selection.opened, in_bulk)
        usage = self.timeline.history.usage
        return build_clock(self.rules, activity, self.arrivals.start, self.moment, usage)

    @cached_property
    def days(self) -> float:
        """Active time since time zero, in ordinary calendar days."""
        return float(self.clock.active(self.moment)) / self.clock.hours_per_day

    @property
    def evidence(self) -> float:
        """Bugs, less stragglers and the excess of bulk filings."""
        return float(self.arrivals.weights.sum())

    @cached_property
    def ages(self) -> Floats:
        """The active time since each item in the tracker was opened, in ordinary days."""
        hours = self.clock.active(self.moment) - self.clock.active(self.tracker.opened)
        return hours / self.clock.hours_per_day

    @cached_property
    def inactivity(self) -> Inactivity | None:
        return find_inactivity(self.activities)

    @cached_property
    def activities(self) -> list[Activity]:
        return activities(self.tracker, self.ages)

    @cached_property
    def unchecked_days(self) -> float:
        """The ordinary days of the tracker's past that the user has not vouched for."""
        checked = self.rules.bugs.checked_until
        start = midnight(checked, self.clock.zone) if checked else self.tracker.opened[0]
        return min(self.ages[0], self.clock.between(start, self.moment) / self.clock.hours_per_day)

    @property
    def how_to_confirm(self) -> str:
        today = moment_at(self.moment).astimezone(self.clock.zone).date()
        return f"set bugs.checked_until to {today}"

    def day_of(self, moment: float) -> str:
        return day(moment_at(moment), self.rules.timezone)

    @property
    def date(self) -> str:
        return self.day_of(self.moment)

    @cached_property
    def recent_first(self) -> tuple[Floats, Floats]:
        """The age in ordinary days, and the weight, of each bug and each untriaged issue."""
        moments = np.append(self.arrivals.moments, self.backlog.moments)
        weights = np.append(self.arrivals.weights, self.backlog.shares)
        order = np.argsort(-moments, kind="stable")
        ages = self.days - self.clock.active(moments[order]) / self.clock.hours_per_day
        return ages.clip(0, self.days), weights[order]

    @cached_property
    def weekly(self) -> Floats:
        """Bugs in each whole week of active time, oldest first, with those awaiting a label."""
        ages, weights = self.recent_first
        weeks = int(self.days // 7)
        counts = np.bincount((ages // 7).astype(int), weights, minlength=weeks)
        return counts[:weeks][::-1].astype(float)

    @cached_property
    def fits(self) -> Fits:
        return fit_stretch(self.arrivals, self.clock, self.moment)

    @property
    def can_forecast(self) -> bool:
        return self.evidence >= FEWEST_BUGS and self.days >= FEWEST_DAYS_TO_FORECAST

    @cached_property
    def forecast(self) -> Forecast:
        return forecast_for(self)

    @property
    def has_time_off_ahead(self) -> bool:
        coming = self.clock.between(self.moment, self.moment + FORECAST_DAYS * DAY)
        return coming < SHORT_MONTH * FORECAST_DAYS * self.clock.hours_per_day

    def ordinary(self, days: float, after: float = 0.0) -> Distribution:
        """Forecast `days` with no holiday among them, so that one ahead cannot meet a target."""
        hours = self.clock.hours_per_day
        return self.forecast.over(days * hours, after * hours)

    def outlook(self, days: float = FORECAST_DAYS, after: float = 0.0) -> Outlook:
        """Forecast the calendar days that really come next."""
        start = self.moment + after * DAY
        now, first, last = self.clock.active([self.moment, start, start + days * DAY]).tolist()
        bugs = self.forecast.over(last - first, first - now)
        return Outlook(moment_at(start), days, bugs.mean, {p: bugs.quantile(p) for p in LEVELS})
