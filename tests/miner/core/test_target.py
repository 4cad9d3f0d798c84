import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._core.target import MtbfTarget, RateTarget, RemainingTarget, parse_target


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
    ],
)
def test_targets_read_as_people_say_them(text, target):
    assert parse_target(text) == target


@pytest.mark.parametrize(
    "text",
    ["", "5", "5 bugs", "-1 bugs per day", "5 bugs per 0 days", "mtbf", "1 bug per 99 years"],
)
def test_a_wrong_target_is_shown_the_forms(text):
    with pytest.raises(InputError, match="5 bugs per 28 days"):
        parse_target(text)


@given(
    st.builds(RateTarget, st.integers(0, 10**6), st.integers(1, 3660) | st.sampled_from([0.5, 1.5]))
    | st.builds(MtbfTarget, st.integers(1, 80_000))
    | st.builds(RemainingTarget, st.integers(0, 10**6))
)
def test_a_target_reads_back_from_its_own_words(target):
    assert parse_target(str(target)) == target
