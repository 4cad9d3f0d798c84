"""Which bugs belong to this release and to each earlier one."""

from collections import defaultdict
from functools import cache
from typing import NamedTuple

import numpy as np

from miner._analysis.bugs.rule import plain
from miner._analysis.observation import Observation, Timeline
from miner._analysis.release.ship_date import release_name
from miner._analysis.release.states import (
    Indices,
    IssueStates,
    issue_states,
    once,
    project_bugs,
)
from miner._analysis.release.versions import (
    FEWEST_ALIKE,
    parse_version,
    really_dated,
    release_key,
    releases_like,
    spaced,
)
from miner._core.history import Release

FEWEST_VERSIONED = 0.1  # of the project's bugs: below this, its users do not name versions


class ShippedRelease(NamedTuple):
    release: Release
    bugs: IssueStates  # up to the as-of time

    @property
    def moment(self) -> float:
        return self.release.released_at.timestamp()


@once
def project_states(observation: Observation) -> IssueStates:
    return issue_states(observation.timeline).only(project_bugs(observation))


@once
def reports_name_it(observation: Observation) -> bool:
    """Tell whether users' bugs will name the release.

    A milestone says where a bug is to be fixed, so no bug gets it once the release is out.
    """
    if not release_name(observation) or not project_bugs(observation).any():
        return False
    versioned, by_milestone = _naming(observation.timeline)
    seen = slice(len(observation.tracker.opened))
    users_name_versions = versioned[seen][project_bugs(observation)].mean() >= FEWEST_VERSIONED
    if not len(observation.bugs):  # in some projects, none does before it is out
        return bool(users_name_versions) and len(named_releases(observation)) >= FEWEST_ALIKE
    return bool(users_name_versions or by_milestone[seen][observation.tracker.counted].mean() < 0.5)


def whole_project(observation: Observation) -> Observation:
    """Give the same moment with the bugs of every release counted."""
    return _unscoped_at(observation) if observation.rules.release else observation


@once
def named_releases(observation: Observation) -> list[ShippedRelease]:
    """Give the product's other releases that bugs have named, newest first."""
    name, timeline = release_name(observation) or "", observation.timeline
    bugs, states, named = project_bugs(observation), issue_states(timeline), _named_by(timeline)
    this, found = parse_version(name), {}
    for release in _observed(observation):
        version, key = parse_version(release.name), release_key(release.name)
        if (version.product, version.is_sprint) != (this.product, this.is_sprint):
            continue
        if key != release_key(name) and key in named and key not in found:
            seen = named[key][: named[key].searchsorted(len(bugs))]
            if bugs[seen].any():
                found[key] = ShippedRelease(release, states.taken(seen[bugs[seen]]))
    return list(found.values())[::-1]


@once
def dated_releases(observation: Observation) -> list[ShippedRelease]:
    """Give the main releases, newest first, each with all the bugs."""
    name, bugs = release_name(observation), project_states(observation)
    others = (
        r for r in _observed(observation) if not name or release_key(r.name) != release_key(name)
    )
    return [ShippedRelease(release, bugs) for release in spaced(releases_like(name, others))]


def _observed(observation: Observation) -> list[Release]:
    """Give the releases since the first bug: an export may begin long after older ones."""
    first = project_states(observation).opened.min(initial=np.inf)
    return [r for r in really_dated(observation.releases) if r.released_at.timestamp() > first]


@once
def _unscoped_at(observation: Observation) -> Observation:
    return _unscoped(observation.timeline).at(observation.moment)


@once
def _unscoped(timeline: Timeline) -> Timeline:
    return Timeline(timeline.history, timeline.rules.model_copy(update={"release": None}))


@once
def _named_by(timeline: Timeline) -> dict[str, Indices]:
    """Index the issues by the releases that their versions, milestones and labels name."""
    known = {release_key(release.name) for release in timeline.history.releases}
    releases_in = cache(lambda names: known.intersection(map(release_key, names)))
    positions = defaultdict(list)
    for at, issue in enumerate(timeline.ledger.issues if known else ()):
        for name in releases_in(issue.versions + issue.milestones + issue.labels):
            positions[name].append(at)
    return {name: np.array(found) for name, found in positions.items()}


@once
def _naming(timeline: Timeline) -> tuple[Indices, Indices]:
    """Mark the issues with any affected version, and those with this release as a milestone."""
    name, issues = plain(timeline.rules.release or ""), timeline.ledger.issues
    has_it = cache(lambda milestones: name in map(plain, milestones))
    return (
        np.array([bool(issue.versions) for issue in issues], np.intp),
        np.array([has_it(issue.milestones) for issue in issues], np.intp),
    )
