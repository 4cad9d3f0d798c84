"""A labelled figure, as the top of every report shows it."""

from typing import NamedTuple

from miner._core.result import Estimate, Outlook
from miner._core.wording import about, bug_interval


class Fact(NamedTuple):
    label: str
    value: str
    detail: str = ""
    is_warning: bool = False

    def __str__(self) -> str:
        return f"{self.value} ({self.detail})" if self.detail else self.value


def likely_range(outlook: Outlook) -> str:
    """Write a forecast's 90% interval, to go beside its mean."""
    low, high = outlook.quantiles[0.05], outlook.quantiles[0.95]
    if low == high:
        return f"very likely {f'{high:,}' if high else 'none'}"
    return f"90% range {bug_interval(Estimate(outlook.mean, low, high))}"


def about_count(outlook: Outlook) -> str:
    """Write a forecast's mean with no noun, for a table."""
    return "almost none" if outlook.mean < 0.05 else f"about {about(outlook.mean)}"
