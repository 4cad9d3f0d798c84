import unicodedata
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core import wording
from miner._core.result import Estimate


@pytest.mark.parametrize(
    ("probability", "shown"),
    [
        (0.8996, "89%"),
        (0.9, "90%"),
        (0.29, "29%"),
        (0.999, "over 99%"),
        (0.001, "under 1%"),
        (1, "100%"),
        (0, "0%"),
        (None, "–"),
    ],
)
def test_a_chance_never_reads_higher_than_it_is_or_as_more_certain(probability, shown):
    assert wording.percent(probability) == shown


@pytest.mark.parametrize(
    ("bugs", "shown"),
    [(0.44, "0.4"), (2.0, "2"), (4.6, "5"), (9.7, "10"), (23.4, "23"), (1267.3, "1,300")],
)
def test_an_expected_count_has_two_figures_at_most(bugs, shown):
    assert wording.about(bugs) == shown


@given(st.floats(allow_nan=False, min_value=-1e300, max_value=1e300))
def test_a_number_is_short_and_right_to_three_figures(value):
    shown = wording.number(value)
    assert len(shown) <= 10
    assert float(shown.replace(",", "")) == pytest.approx(value, rel=0.005, abs=1e-320)


@pytest.mark.parametrize("value", [None, float("nan"), float("inf")])
def test_an_unknown_number_is_a_dash(value):
    assert wording.number(value) == "–"


def test_an_interval_of_bugs_is_rounded_outward_and_admits_an_open_end():
    assert wording.bug_interval(Estimate(5, 2.9, 9.1)) == "2 to 10"
    assert wording.bug_interval(Estimate(490, 429, 1564)) == "420 to 1,600"
    assert wording.bug_interval(Estimate(5, 2.9, None)) == "2 or more"
    assert wording.interval(Estimate(5, None, 9.123)) == "up to 9.12"
    assert wording.interval(Estimate(5, None, None)) == "not bounded"


def test_dates_are_in_the_zone_given():
    late = datetime(2024, 6, 3, 23, 30, tzinfo=UTC)
    assert wording.moment(late, "Asia/Tokyo") == "4 Jun 2024, 08:30 JST"


@pytest.mark.parametrize(
    ("hours", "shown"),
    [(-5, "just now"), (1, "60 minutes ago"), (47, "47 hours ago"), (24 * 800, "2 years ago")],
)
def test_an_age_is_in_the_unit_that_suits_it(hours, shown):
    now = datetime(2024, 6, 3, tzinfo=UTC)
    assert wording.ago(now - timedelta(hours=hours), now) == shown


@given(st.text(st.characters(codec=None)))
def test_one_line_has_no_breaks_or_control_codes(text):
    line = wording.one_line(text, 20)
    assert len(line) <= 20
    assert not {unicodedata.category(letter) for letter in line} & {"Cc", "Cs", "Zl", "Zp"}


def test_a_message_becomes_a_sentence_and_a_path_keeps_its_case():
    assert wording.sentence("cannot read it") == "Cannot read it."
    assert wording.sentence("bugs.csv is empty.") == "bugs.csv is empty."


@pytest.mark.parametrize(
    ("low", "high", "expected"),
    [(0, 0, "none"), (3, 3, "3"), (0, 2, "0 to 2"), (123, 456, "120 to 460")],
)
def test_a_range_with_equal_ends_is_one_number(low, high, expected):
    assert wording.likely_bugs(low, high) == f"very likely {expected}"
