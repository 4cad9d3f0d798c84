"""The context of a project's bugs: its tracker's other activity, its versions and its releases.

Everything is read from the observation, which holds nothing from after its moment.
"""

import math
from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from miner._analysis.bugs.rule import OTHER_TYPE, PULL_REQUEST, SEVERITY, plain
from miner._analysis.clock import DAY
from miner._analysis.forecast.context import NO_CONTEXT, Context, Fact, joined
from miner._analysis.release.versions import parse_version, release_key
from miner._core.history import Release
from miner._core.wording import count, one_line
from miner.models.failures import Floats

if TYPE_CHECKING:
    from miner._analysis.observation import Observation, Timeline

TREND_DAYS = np.array([7, 28, 91, 364])
SHARE_DAYS = (10, 28, 91)
FEWEST_ITEMS = 10  # in a year, for a trend
SITTING = 600  # seconds; items this close count once, so that an import is no trend
LEAST_CHANGE = 0.15  # in a trend or a share, to be worth a sentence
NEWS_DAYS = 90  # a release older than this is not named as a driver
_PRIOR_ITEMS = 3
_OTHER, _SAME, _NEWER = range(3)
_relations: "WeakKeyDictionary[Timeline, NDArray[np.int8]]" = WeakKeyDictionary()


def context_of(observation: "Observation") -> Context:
    """Gather what the rest of the tracker says. It is empty for a bare list of bugs."""
    return joined([*_trends(observation), _scope(observation), _releases(observation)])


def _trends(observation: "Observation") -> Iterator[Context]:
    tracker, moment = observation.tracker, observation.moment
    edges = moment - TREND_DAYS * DAY
    year = slice(tracker.opened.searchsorted(edges[-1]), None)
    opened, reasons = tracker.opened[year], tracker.reasons[year]
    others = ~observation.selection.counted[year]
    if not others.any():
        return
    readings = observation.clock.active(np.append(moment, np.maximum(edges, tracker.opened[0])))
    hours = np.maximum(readings[0] - readings[1:], 1e-3)
    is_bug = reasons >= SEVERITY
    streams = {
        "the project's bugs as a whole": is_bug & (is_bug & others).any(),
        "issues other than bugs": reasons == OTHER_TYPE,
        "pull requests": reasons == PULL_REQUEST,
        "the tracker's other items": others,
    }
    for name, chosen in streams.items():
        if np.count_nonzero(chosen) >= FEWEST_ITEMS:
            yield _trend(name, opened[chosen], edges, hours)


def _trend(name: str, opened: Floats, edges: Floats, hours: Floats) -> Context:
    """Compare the rate in the last week, month and quarter with that of the next longer span."""
    sittings = opened[np.append(True, np.diff(opened // SITTING) > 0)]
    counts = len(sittings) - sittings.searchsorted(edges)
    expected = counts[1:] * hours[:-1] / hours[1:]
    ratios = np.log((counts[:-1] + _PRIOR_ITEMS) / (expected + _PRIOR_ITEMS))
    features = {f"{name}, {days} days": r for days, r in zip(TREND_DAYS, ratios, strict=False)}

    def facts() -> Iterator[Fact]:
        if abs(ratios[1]) >= LEAST_CHANGE:
            change = "picked up" if ratios[1] > 0 else "slowed"
            sentence = f"{name} have {change} in the last {TREND_DAYS[1]} days"
            yield Fact(sentence, dict.fromkeys(features, 0.0), ratios[1])

    return Context(features, facts)


def _scope(observation: "Observation") -> Context:
    """Give the shares of new bugs that name the project's release, and a newer one."""
    timeline, tracker = observation.timeline, observation.tracker
    if timeline.follows_latest:
        return Context({"since latest": 1.0})
    if not timeline.rules.release:
        return NO_CONTEXT
    relations, features = _relations_in(timeline)[: len(tracker.opened)], {"one release": 1.0}
    tallies = {}
    for days in SHARE_DAYS:
        recent = slice(tracker.opened.searchsorted(observation.moment - days * DAY), None)
        bugs = relations[recent][tracker.reasons[recent] >= SEVERITY]
        other, same, newer = np.bincount(bugs, minlength=3).tolist()
        features[f"same version, {days} days"] = same / (other + same + newer + 2)
        features[f"newer version, {days} days"] = newer / (same + newer + 2)
        tallies[days] = newer, len(bugs)

    def facts() -> Iterator[Fact]:
        if features["newer version, 28 days"] >= LEAST_CHANGE:
            newer, bugs = tallies[28]
            sentence = f"a newer version is named by {newer:,} of the last {count(bugs, 'bug')}"
            yield Fact(sentence, {name: 0.0 for name in features if "newer" in name}, -1)

    return Context(features, facts)


def _relations_in(timeline: "Timeline") -> NDArray[np.int8]:
    """Say of each issue whether it names the project's release, a newer one, or neither."""
    name = timeline.rules.release or ""

    @cache
    def relation(found_in: tuple[str, ...], names: tuple[str, ...]) -> int:
        if plain(name) in map(plain, names):
            return _SAME
        return _NEWER if any(_is_newer(other, name) for other in found_in) else _OTHER

    if timeline not in _relations:
        # A milestone is where a bug will be fixed, so it speaks only if no version is named.
        each = (
            relation(i.versions or i.milestones, i.versions + i.milestones + i.labels)
            for i in timeline.ledger.issues
        )
        _relations[timeline] = np.fromiter(each, np.int8)
    return _relations[timeline]


def _is_newer(name: str, than: str) -> bool:
    one, other = parse_version(name), parse_version(than)
    comparable = bool(other.numbers) and one.product == other.product and not one.is_sprint
    return comparable and one.numbers > other.numbers and release_key(name) != release_key(than)


def _releases(observation: "Observation") -> Context:
    """Say how long ago the latest release came out, and the project's own, and its successor."""
    releases = [r for r in observation.releases if not parse_version(r.name).is_sprint]
    if not releases:
        return NO_CONTEXT
    half_year = observation.moment - 182 * DAY
    often = math.log1p(sum(release.released_at.timestamp() > half_year for release in releases))
    parts = [
        Context({"releases in half a year": often}),
        _came_out(observation, "any release", releases[-1], (7, 30, 180)),
    ]
    if main := next(filter(_is_feature_release, reversed(releases)), None):
        parts.append(_came_out(observation, "feature release", main, (10, 45)))
    if (name := observation.rules.release) and not observation.timeline.follows_latest:
        parts += _own_release(observation, name, releases)
    return joined(parts)


def _own_release(
    observation: "Observation", name: str, releases: list[Release]
) -> Iterator[Context]:
    own = next((r for r in releases if release_key(r.name) == release_key(name)), None)
    if own is None:
        yield Context({"not out": 1.0})
        return
    later = [r for r in releases if r.released_at > own.released_at and _is_newer(r.name, name)]
    yield Context({"out": 1.0})
    yield _came_out(observation, "own release", own, (10, 45, 200))
    if later:
        features = {"superseded": 1.0, "later releases": math.log1p(len(later))}
        features |= _came_out(observation, "successor", later[0], (30,)).features
        sentence = f"{count(len(later), 'newer release')} came out after {one_line(own.name, 40)}"
        yield Context(features, lambda: [Fact(sentence, dict.fromkeys(features, 0.0), -1)])


def _is_feature_release(release: Release) -> bool:
    version = parse_version(release.name)
    is_minor = release.is_prerelease or version.is_prerelease or version.is_patch
    return bool(version.numbers) and not is_minor


def _came_out(
    observation: "Observation", role: str, release: Release, scales: tuple[int, ...]
) -> Context:
    """Give a release's age as features that fade over each of `scales`, in days."""
    days = (observation.moment - release.released_at.timestamp()) / DAY
    features = {f"{role}, {scale} days": math.exp(-days / scale) for scale in scales}

    def facts() -> Iterator[Fact]:
        when = f"{count(int(days), 'day')} ago" if days >= 1 else "less than a day ago"
        sentence = f"{one_line(release.name, 40)} came out {when}"
        if days <= NEWS_DAYS:
            yield Fact(sentence, {f"{role}, {n} days": 0.0 for n in scales if n < NEWS_DAYS})

    return Context(features, facts)
