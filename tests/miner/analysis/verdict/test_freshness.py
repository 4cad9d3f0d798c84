from datetime import timedelta

import pytest

from miner._analysis import analyze_history
from miner._settings.rules import Rules
from tests.miner.analysis.histories import TARGET, at, bugs, fading, history

FADED = bugs(fading(200, 30), 0, 240)


def said(today, *, collected_at=None, **asked):
    whole = history(FADED, 240, collected_at=collected_at)
    return analyze_history(whole, Rules(target=TARGET), name="p", now=at(today), **asked).verdict


@pytest.mark.parametrize(("today", "state"), [(260, "reached"), (840, "stale")])
def test_a_project_whose_file_is_new_but_whose_data_is_old_is_stale(today, state):
    assert said(today, collected_at=at(today), stale_after=timedelta(2)).state == state


def test_an_old_file_gives_its_verdict_with_a_date_and_a_replay_is_unchanged():
    assert said(840).reason.startswith("As of 6 Sep 2023, where the data ends, the target")
    assert said(840, as_of=at(240)).reason.startswith("The target")
