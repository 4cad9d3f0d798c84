"""A made-up history that has reached its target."""

import math
import random
from datetime import timedelta

from miner._core.history import Issue


def fading(end, bugs=150, days=240):
    """Bugs that die away well below 5 in 28 days, while pull requests keep coming."""
    chance = random.Random(1)
    ages = [days * (1 + math.log(1 - (n + chance.random()) / (bugs + 1)) / 6) for n in range(bugs)]
    found = [item(n + 1, end, age, labels=("bug",)) for n, age in enumerate(ages) if age > 0]
    work = [item(bugs + n, end, 2 * n - 1.9, is_pull_request=True) for n in range(1, days // 2)]
    return found + work


def item(number, end, age, **fields):
    opened_at = (end - timedelta(age)).replace(microsecond=0)
    return Issue(str(number), opened_at, f"Item {number}", **fields)
