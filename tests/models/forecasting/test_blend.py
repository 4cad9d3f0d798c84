from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner.models.forecasting.bins import FEWEST_BINS, Bins
from miner.models.forecasting.blend import blend
from miner.models.forecasting.candidates import candidates
from miner.models.forecasting.tuning import TUNED
from miner.models.growth.catalogue import MODELS
from miner.models.growth.poisson import PoissonModel

ALL_CURVES = [model for model in MODELS.values() if isinstance(model, PoissonModel)]
CURVES = [MODELS[name] for name in ("goel-okumoto", "musa-okumoto", "s-shaped", "weibull")]
WEEKS = 60
AGES = np.arange(WEEKS + 4) + 0.5

# The weekly rates of a history, and of the four weeks that follow it.
LAWS = {
    "steady": lambda rng: np.full(WEEKS + 4, 8.0),
    "sparse": lambda rng: np.full(WEEKS + 4, 0.6),
    "fading": lambda rng: 40 * np.exp(-AGES / 25),
    "rise and fade": lambda rng: 8 * AGES * np.exp(-AGES / 14),
    "rising": lambda rng: 2 + AGES / 4,
    "clumped": lambda rng: rng.gamma(3, 8 / 3, WEEKS + 4),
    "wandering": lambda rng: 10 * np.exp(np.cumsum(rng.normal(0, 0.12, WEEKS + 4))),
}


def weekly(counts):
    return Bins.of(np.arange(len(counts)) + 0.5, np.asarray(counts, float), len(counts))


@st.composite
def histories(draw):
    """From under an hour to a century long, with the bugs crowded anywhere in it."""
    end = 10 ** draw(st.floats(-4, 3.7))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    crowding = draw(st.floats(0.01, 50)), draw(st.floats(0.01, 50))
    times = end * rng.beta(*crowding, draw(st.sampled_from([0, 1, 5, 100, 5000])))
    return times, end


@given(histories())
def test_bins_cover_the_history_and_keep_every_bug(history):
    times, end = history
    bins = Bins.of(times, np.full(len(times), 0.5), end)
    assert bins.edges[0] == 0
    assert bins.end >= end
    assert bins.counts.sum() == len(times) / 2
    assert np.diff(bins.edges).min() > 0
    assert FEWEST_BINS <= len(bins.counts) < 110
    assert np.diff(bins.origins) == pytest.approx(bins.step)


@given(histories(), st.sets(st.sampled_from(ALL_CURVES), max_size=4), st.floats(1e-3, 520))
def test_any_history_gives_a_proper_forecast_at_any_horizon(history, curves, weeks):
    times, end = history
    blended = blend(Bins.of(times, np.ones(len(times)), end), sorted(curves, key=ALL_CURVES.index))
    bugs = blended.over(weeks)
    assert blended.weights.min() >= 0
    assert blended.weights.sum() == pytest.approx(1)
    assert 0 < bugs.mean < np.inf
    assert 0 < bugs.variation < np.inf
    assert bugs.quantile(0.05) <= bugs.quantile(0.95)
    parts = blended.over(weeks / 3).mean + blended.over(weeks * 2 / 3, after=weeks / 3).mean
    assert parts == pytest.approx(bugs.mean)


@pytest.mark.parametrize("law", LAWS)
def test_simulated_outcomes_seldom_pass_the_interval(law):
    """A target is judged at the upper end, so that end must hold under every law."""
    rng = np.random.default_rng(7)
    below = above = 0
    for _ in range(runs := 200):
        counts = rng.poisson(LAWS[law](rng))
        bugs = blend(weekly(counts[:WEEKS]), CURVES).over(4)
        below += counts[WEEKS:].sum() < bugs.quantile(0.05)
        above += counts[WEEKS:].sum() > bugs.quantile(0.9)
    assert below / runs <= 0.07
    assert above / runs <= 0.14


@pytest.mark.parametrize("law", ["steady", "fading", "rise and fade"])
def test_the_median_is_near_the_true_count_and_the_interval_is_not_idle(law):
    rng = np.random.default_rng(8)
    rates = 5 * LAWS[law](rng)
    forecasts = [blend(weekly(rng.poisson(rates[:WEEKS])), CURVES).over(4) for _ in range(20)]
    low, middle, high = np.mean([[f.quantile(p) for p in (0.05, 0.5, 0.95)] for f in forecasts], 0)
    assert middle == pytest.approx(rates[WEEKS:].sum(), rel=0.12)
    assert high < 3 * low


def test_past_forecasts_know_nothing_of_later_bins():
    counts = np.random.default_rng(9).poisson(10, WEEKS)
    changed = np.append(counts[:-10], 5 * counts[-10:])
    one, other = (candidates(weekly(c), CURVES, np.ones(1), TUNED) for c in (counts, changed))
    for past, altered in ((one.next_bin, other.next_bin), (one.lead_bins, other.lead_bins)):
        assert altered[..., :-10] == pytest.approx(past[..., :-10])
        assert (altered[..., -10] > past[..., -10]).all()


def test_a_clean_decay_moves_the_weight_from_the_level_to_the_curve():
    bins = weekly(np.random.default_rng(10).poisson(3000 * np.exp(-AGES / 10)))
    weights, unskilled = (
        blend(bins, CURVES[:1], tuning).weights for tuning in (TUNED, replace(TUNED, skill_gain=0))
    )
    assert weights[0].sum() < unskilled[0].sum() / 2


def test_a_step_up_is_followed_within_weeks():
    assert blend(weekly([3] * 52 + [30] * 4), CURVES).over(4).quantile(0.5) > 80


def test_a_rise_is_not_carried_on_for_ever():
    blended = blend(weekly(np.exp(AGES / 12)), ALL_CURVES)
    assert blended.over(4, after=100).mean <= blended.over(4).mean


def test_one_quiet_week_does_not_promise_a_quiet_month():
    assert blend(weekly([10] * 59 + [0]), CURVES).over(4).quantile(0.9) >= 40


def test_a_long_silence_leaves_some_chance_of_a_bug():
    bugs = blend(weekly([20] * 10 + [0] * 100), CURVES).over(4)
    assert 0.9 < bugs.cdf(0) < 0.995


def test_an_erratic_past_widens_the_interval():
    def width(counts):
        bugs = blend(weekly(counts), CURVES).over(4)
        return (bugs.quantile(0.95) - bugs.quantile(0.05)) / bugs.mean

    rng = np.random.default_rng(11)
    assert width(rng.poisson(rng.gamma(1, 50, WEEKS))) > 1.5 * width(rng.poisson(50, WEEKS))


def test_uncertainty_grows_with_the_distance_ahead():
    blended = blend(weekly([10] * WEEKS), CURVES)
    near, middle, far = (blended.over(4, after).variation for after in (0, 13, 52))
    assert near < middle < far
