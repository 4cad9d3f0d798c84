"""Data made by a known model: are its parameters found, and do the intervals hold the truth?"""

from collections import defaultdict

import numpy as np
import pytest
from scipy.optimize import brentq, minimize_scalar
from scipy.special import ndtri

from miner.models.fitting.estimation import fit
from miner.models.fitting.intervals import Intervals
from miner.models.growth.catalogue import MODELS
from tests.support import textbook
from tests.support.truth import holds, outcomes


@pytest.mark.parametrize("model", MODELS)
def test_parameters_are_recovered(model):
    truth, rng = textbook.examples(15_000)[model], np.random.default_rng(0)
    fits = [fit(model, textbook.simulate(model, truth, 100.0, rng)) for _ in range(9)]
    assert {result.status for result in fits} == {"ok"}
    medians = {name: np.median([result.parameters[name] for result in fits]) for name in truth}
    # SSD's two rates are by far the least certain: each varies by a tenth from run to run.
    assert medians == pytest.approx(truth, rel=0.12 if model == "ssd" else 0.05)


def test_nine_intervals_in_ten_hold_the_truth():
    """Pooled over the models. `benchmarks.coverage` has enough runs to judge each."""
    rng, held = np.random.default_rng(0), defaultdict(list)
    for model, truth in textbook.examples(100).items():
        for _ in range(12):
            result = fit(model, textbook.simulate(model, truth, 100.0, rng))
            for answer, outcome in outcomes(Intervals(result), truth, rng):
                held[answer].append(outcome)
    shares = {answer: np.mean(values) for answer, values in held.items()}
    assert len(shares) == 7
    assert shares == pytest.approx(dict.fromkeys(shares, 0.9), abs=0.06)


@pytest.mark.parametrize("level", [0.5, 0.9, 0.99])
def test_an_interval_ends_where_the_profile_likelihood_has_fallen_enough(published, level):
    failures = published("sys1-times")
    result = fit("goel-okumoto", failures)
    floor = result.log_likelihood - ndtri((1 + level) / 2) ** 2 / 2

    def height(a):
        def loss(b):
            return -textbook.log_likelihood("goel-okumoto", {"a": a, "b": b / 1e5}, failures)

        return -minimize_scalar(loss, bounds=(0.1, 20)).fun - floor

    a = result.parameters["a"]
    expected = brentq(height, a / 2, a), brentq(height, a, 2 * a)
    assert Intervals(result, level).parameters["a"] == pytest.approx(expected, rel=1e-3)


def test_a_total_that_the_data_does_not_bound_has_no_upper_end(published):
    result = fit("log-normal", published("sys1-times"))
    interval = Intervals(result, 0.999).total
    assert interval[0] > 136
    assert interval[1] is None
    assert holds(interval, result.total)


def test_the_chance_that_few_remain_rises_with_the_number(published):
    intervals = Intervals(fit("goel-okumoto", published("sys1-times")))
    chances = [intervals.remaining_at_most(faults) for faults in (-1, 0, 3, 7, 15, 60)]
    assert chances == sorted(set(chances))
    assert (chances[0], chances[-1]) == pytest.approx((0, 1), abs=1e-4)


def test_a_level_outside_zero_and_one_is_refused(published):
    with pytest.raises(ValueError, match="between 0 and 1"):
        Intervals(fit("duane", published("sys1-times")), 90)


def test_littlewood_verrall_allows_for_having_chosen_the_wrong_power():
    model, rng = "littlewood-verrall", np.random.default_rng(0)
    truth = textbook.examples(100)[model]
    fits = (fit(model, textbook.simulate(model, truth, 100.0, rng)) for _ in range(150))
    held = [
        dict(outcomes(Intervals(result), truth, rng))["intensity"]
        for result in fits
        if result.parameters["power"] != truth["power"]
    ]
    assert len(held) > 15
    assert np.mean(held) > 0.82
