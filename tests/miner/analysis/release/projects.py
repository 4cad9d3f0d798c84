"""Simulated projects whose bugs have states, severities and versions."""

from itertools import cycle

from miner._analysis.observation import Timeline
from miner._analysis.release.criteria import verdict_for
from miner._core.history import Issue, Release
from miner._settings.rules import Rules
from tests.miner.analysis.histories import at, bugs, history

USUAL = ("Major", "Minor", "Major", "Critical", "Minor", "Major", "Minor", "Blocker")


def bug(day, closed=None, severity="Major", **fields):
    known = {
        "labels": ("bug",),
        "is_closed": closed is not None,
        "closed_at": closed and at(closed),
    }
    return Issue(f"B-{day}-{severity}", at(day), severity=severity, **known | fields)


def fixed(issues, days=5, until=10_000, severities=USUAL):
    """Each issue gets the next severity, and is closed `days` later unless that is past `until`."""
    done = []
    for issue, severity in zip(issues, cycle(severities)):
        closed = issue.opened_at + (at(days) - at(0))
        closed = closed if closed <= at(until) else None
        done.append(issue._replace(severity=severity, closed_at=closed, is_closed=bool(closed)))
    return done


def steady(end=200, **fields):
    """A bug a day, each fixed in five. At the end only a minor one is open."""
    return [
        *fixed(bugs(1, 0, end - 6, **fields)),
        *fixed(bugs(1, end - 6, end - 1, seed=1, **fields), days=0.5),
        bug(end - 0.5, severity="Minor", **fields),
    ]


def versioned(ship_days, before=0.5, after=1.0, end=10_000, field="versions"):
    """Releases 1.0, 2.0…, each with bugs for 60 days before it ships and 90 days after."""
    issues, releases = [], []
    for number, day in enumerate(ship_days, 1):
        named = {field: (f"{number}.0",)}
        issues += bugs(before, day - 60, day, seed=number, **named)
        issues += bugs(after, day, day + 90, seed=50 + number, **named)
        releases.append(Release(f"{number}.0", at(day)))
    return fixed([issue for issue in issues if issue.opened_at <= at(end)], until=end), releases


def observe(issues, day, *, end=None, known=None, **rules):
    whole = history(issues, end or day, **known or {})
    return Timeline(whole, Rules(**rules)).at(at(day).timestamp())


def said(issues, day, target, **rest):
    return verdict_for(observe(issues, day, target=target, **rest))
