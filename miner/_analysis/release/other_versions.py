"""The other versions under which this release's bugs could be filed."""

from collections.abc import Callable
from functools import cache

import numpy as np

from miner._analysis.bugs.selection import Mask
from miner._analysis.observation import Observation, Timeline
from miner._analysis.release.ship_date import release_name, ship_date
from miner._analysis.release.states import once
from miner._analysis.release.versions import Version, parse_version


def versions_in_doubt(observation: Observation) -> Mask | None:
    """Mark the issues that name the release in other words, or until it is out a later one.

    Once it is out, bugs that name a later version only show that users have moved on.
    """
    this = parse_version(release_name(observation) or "")
    if not this.numbers:
        return None
    if ship := ship_date(observation):
        is_coming = not ship.is_out and ship.moment >= observation.moment
    else:
        out = [_number(parse_version(release.name)) for release in observation.releases]
        is_coming = bool(out) and max(out) < _number(this)
    return (_not_earlier if is_coming else _same)(observation.timeline)


@once
def _same(timeline: Timeline) -> Mask:
    this = parse_version(timeline.rules.release or "")
    is_final = not this.is_prerelease
    return _naming(timeline, lambda other: is_final and _number(other) == _number(this))


@once
def _not_earlier(timeline: Timeline) -> Mask:
    this = parse_version(timeline.rules.release or "")
    return _naming(timeline, lambda other: not other.numbers or _number(other) >= _number(this))


def _naming(timeline: Timeline, matches: Callable[[Version], bool]) -> Mask:
    names_one = cache(lambda versions: any(matches(parse_version(name)) for name in versions))
    return np.array([names_one(issue.versions) for issue in timeline.ledger.issues], bool)


def _number(version: Version) -> tuple[int, ...]:
    """Pad a version's numbers, so that 2.0 equals 2.0.0."""
    return (*version.numbers, 0, 0, 0)[:4]
