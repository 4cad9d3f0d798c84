from datetime import timedelta
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._alerts.due import due_alerts, due_surge
from miner._core.result import State, Surge
from miner._store.outbox import Alert
from tests.miner.alerts.letters import NOW


class Nights:
    """Plays verdicts through `due_alerts`, and keeps what each recipient is told."""

    def __init__(self):
        self.alerts = []
        self.heard = {}

    def play(self, *states, audience=("ann",), goal=1, patient=False):
        for state in states:
            for due in due_alerts(self.alerts, goal, state, audience, patient=patient):
                if due.alert_id is None:
                    self.alerts.append(Alert(len(self.alerts), goal, due.kind, frozenset()))
                alert = self.alerts[-1 if due.alert_id is None else due.alert_id]
                told = alert.recipients.union(due.recipients)
                self.alerts[alert.id] = alert._replace(recipients=told)
                for name in due.recipients:
                    self.heard.setdefault(name, []).append(due.kind)
        return self


def heard(*states, **options):
    return Nights().play(*states, **options).heard.get("ann", [])


def test_a_target_met_on_the_first_night_is_told_once():
    assert heard("reached", "reached", "reached") == ["reached"]


def test_a_target_that_was_never_met_is_never_lost():
    assert heard("too_early", "not_converging", "approaching", "dormant", "no_target") == []


def test_a_target_can_be_lost_and_reached_again():
    told = heard("approaching", "reached", "approaching", "not_converging", "reached")
    assert told == ["reached", "lost", "reached"]


def test_a_project_that_falls_dormant_has_lost_its_target():
    assert heard("reached", "dormant") == ["reached", "lost"]


def test_an_outage_neither_loses_a_target_nor_reaches_it_anew():
    assert heard("reached", "stale", "stale", "reached") == ["reached", "stale", "recovered"]


def test_a_target_lost_during_an_outage_is_told_at_its_end():
    assert heard("reached", "stale", "approaching") == ["reached", "stale", "recovered", "lost"]


def test_a_first_collection_is_given_time():
    assert Nights().play("stale", patient=True).play("approaching").heard == {}


def test_a_new_release_or_target_starts_afresh_and_loses_nothing():
    nights = Nights().play("reached").play("too_early", "reached", goal=2).play("reached", goal=1)
    assert nights.heard == {"ann": ["reached", "reached"]}


def test_a_new_recipient_hears_the_standing_alert_and_nobody_hears_it_twice():
    nights = Nights().play("reached", audience=()).play("reached")
    assert nights.play("reached", audience=("ann", "bob")).heard == {
        "ann": ["reached"],
        "bob": ["reached"],
    }


def test_a_new_recipient_is_not_told_of_a_loss_that_they_never_knew_as_reached():
    assert "bob" not in Nights().play("reached").play("approaching", audience=("ann", "bob")).heard


@pytest.mark.parametrize(
    ("days_since_told", "age", "is_due"),
    [(30, 0, True), (10, 0, False), (-400, 0, True), (99, 20, False)],
)
def test_a_surge_is_due_if_it_is_recent_and_untold(days_since_told, age, is_due):
    end = NOW - timedelta(age)
    surge = Surge(end - timedelta(7), end, 40, 5.0, since=end - timedelta(14))
    told = Alert(1, 1, "surge", frozenset(), NOW - timedelta(days_since_told))
    assert bool(due_surge([told], surge, ["ann"], NOW)) == is_due


@given(st.lists(st.tuples(st.sampled_from(get_args(State)), st.sets(st.sampled_from("abc")))))
def test_each_recipient_hears_every_change_once_and_their_last_word_is_true(plan):
    nights = Nights()
    for state, audience in plan:
        nights.play(state, audience=audience)
        for name in audience:
            told = nights.heard.get(name, [])
            verdicts = [kind for kind in told if kind in ("reached", "lost")]
            outages = [kind for kind in told if kind in ("stale", "recovered")]
            assert verdicts == (["reached", "lost"] * len(told))[: len(verdicts)]
            assert outages == (["stale", "recovered"] * len(told))[: len(outages)]
            assert (outages[-1:] == ["stale"]) == (state == "stale")
            assert state == "stale" or (verdicts[-1:] == ["reached"]) == (state == "reached")
