"""Issues to seed a stand-in with, and waits short enough for a test."""

import random
from datetime import UTC, datetime, timedelta

from miner._core.history import Issue
from miner._trackers.retry import Retry

START = datetime(2020, 1, 6, tzinfo=UTC)


class Hasty(Retry):
    """For `open_source(retry=...)`: every pause is skipped, unless a stop was asked for."""

    page_in_hand = 0.05

    def pause(self, seconds):
        super().pause(0)


def made_up(count, *, start=START, every=timedelta(hours=9), seed=0):
    """Bugs numbered from 1. Half are closed, so their order by update is not that by number."""
    chance = random.Random(seed)
    issues = []
    for number in range(1, count + 1):
        opened_at = start + number * every
        fixing = timedelta(seconds=chance.randrange(1, 30 * 86400))
        closed_at = opened_at + fixing if chance.random() < 0.5 else None
        issue = Issue(str(number), opened_at, f"Café menu, case {number}", closed_at=closed_at)
        issues.append(issue._replace(type="Bug", labels=("bug",)))
    return issues
