import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._core.target import (
    RANKS,
    AfterShippingTarget,
    AllOf,
    MtbfTarget,
    OpenTarget,
    RateTarget,
    RemainingTarget,
    SevereRateTarget,
    parse_target,
    written,
)


@pytest.mark.parametrize(
    ("text", "target"),
    [
        ("5 bugs per 28 days", RateTarget(5, 28)),
        ("0 bugs per 3 days", RateTarget(0, 3)),
        ("  At most 1 defect a week ", RateTarget(1, 7)),
        ("no bugs in 12 hours", RateTarget(0, 0.5)),
        ("3/month", RateTarget(3, 30)),
        ("mtbf 40 hours", MtbfTarget(40)),
        ("MTBF >= 2.5 days", MtbfTarget(60)),
        ("10 bugs remaining", RemainingTarget(10)),
        ("0 open blocker bugs", OpenTarget(0, "blocker")),
        ("No open blockers", OpenTarget(0, "blocker")),
        ("0 blocker and critical bugs open", OpenTarget(0, "critical")),
        ("at most 10 unresolved defects", OpenTarget(10)),
        ("3 critical bugs per 28 days", SevereRateTarget(RateTarget(3, 28), "critical")),
        ("1 new major or worse bug a week", SevereRateTarget(RateTarget(1, 7), "major")),
        ("20 bugs after shipping", AfterShippingTarget(20)),
        ("0 open bugs AND mtbf 4 h", AllOf((OpenTarget(0), MtbfTarget(4)))),
        (["0 open bugs, 1 bug a day", "no open bugs"], AllOf((OpenTarget(0), RateTarget(1, 1)))),
        (["5 bugs per 28 days"], RateTarget(5, 28)),
    ],
)
def test_targets_read_as_people_say_them(text, target):
    assert parse_target(text) == target


@pytest.mark.parametrize(
    "text",
    [
        "",
        "5",
        "5 bugs",
        "-1 bugs per day",
        "5 bugs per 0 days",
        "mtbf",
        "1 bug per 99 years",
        [],
        "0 blocker bugs",
        "0 open P7 bugs",
        "0 open bugs and",
        "0 open bugs or 1 bug a day",
        "1,000 bugs a year",
        "1, 000 bugs a year",
    ],
)
def test_a_wrong_target_is_shown_the_forms(text):
    with pytest.raises(InputError, match="5 bugs per 28 days"):
        parse_target(text)


@given(
    st.builds(RateTarget, st.integers(0, 10**6), st.integers(1, 3660) | st.sampled_from([0.5, 1.5]))
    | st.builds(MtbfTarget, st.integers(1, 80_000))
    | st.builds(RemainingTarget, st.integers(0, 10**6))
    | st.builds(OpenTarget, st.integers(0, 99), st.sampled_from([None, *RANKS]))
    | st.builds(AfterShippingTarget, st.integers(0, 99))
    | st.builds(
        SevereRateTarget,
        st.builds(RateTarget, st.integers(0, 9), st.integers(1, 99)),
        st.sampled_from(RANKS),
    )
)
def test_a_target_reads_back_from_its_own_words(target):
    assert parse_target(str(target)) == target


def test_the_stored_words_of_a_target_in_hours_stay_as_they_were():
    target = parse_target("0 bugs per 48 hours")
    assert (str(target), written(target)) == ("0 bugs per 2 days", "0 bugs per 48 hours")
