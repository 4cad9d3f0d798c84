from dataclasses import replace
from itertools import product

import pytest

from miner._core.result import CriterionResult
from miner.reports.headline import headline
from tests.reports import samples
from tests.reports.samples import open_bugs, shipping

MET = (CriterionResult("8 bugs per 28 days", True, 0.97),) * 3
UNKNOWN = CriterionResult("0 open bugs", None, None)
CALM = {"criteria": MET, "open": open_bugs(0, 0)}


@pytest.mark.parametrize(
    ("state", "changes", "expected"),
    [
        ("approaching", {}, "No go today; 62% chance of being ready on 1 Jul."),
        ("approaching", {"shipping": shipping(0)}, "No go: 2 of 3 criteria are not met."),
        ("approaching", {"shipping": shipping(probability=None)}, "No go: 2 of 3 criteria are"),
        ("approaching", {"shipping": shipping(-9, shipped=True)}, "Shipped on 25 May 2024; 2 of 3"),
        ("approaching", {"shipping": None, "criteria": ()}, "No go yet: expect to meet the target"),
        (
            "reached",
            {"criteria": MET},
            "Target met, but 3 blocker or critical bugs are still open.",
        ),
        ("reached", CALM, "Target met today, but 62% likely to hold on 1 Jul."),
        ("reached", CALM | {"shipping": shipping(probability=0.95)}, "Go: all 3 criteria are met."),
        ("too_early", {"criteria": (*MET, UNKNOWN)}, "Cannot tell: 1 of 4 criteria cannot be"),
        ("stale", CALM, "Cannot tell: the bug data is out of date."),
    ],
)
def test_the_headline_gives_the_decision(state, changes, expected):
    assert headline(samples.release_report(state, **changes).analysis).startswith(expected)


def test_every_headline_has_at_most_a_dozen_words_and_only_a_met_target_says_go():
    whole = samples.release_report().analysis
    dates = [shipping(probability=p) for p in (None, 0.001, 0.62, 0.999)]
    dates += [None, shipping(0), shipping(-9), shipping(-9, shipped=True)]
    opened = (None, open_bugs(0, 0), open_bugs(1, 0), open_bugs(900, 900))
    criteria = ((), MET[:2], MET, whole.criteria, (*MET, UNKNOWN), whole.criteria[:2])
    for verdict, date, bugs, checks in product(samples.VERDICTS.values(), dates, opened, criteria):
        text = headline(replace(whole, verdict=verdict, shipping=date, open=bugs, criteria=checks))
        assert len(text.split()) <= 12, text
        assert "reached" not in text
        if text.startswith("Go"):
            assert verdict.state == "reached"
            assert not (bugs and bugs.severe)
