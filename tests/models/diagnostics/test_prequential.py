import numpy as np
import pytest
from scipy import stats

from miner.models.diagnostics.prequential import assess, critical_distance
from miner.models.failures import FailureCounts, FailureTimes
from miner.models.fitting.estimation import fit
from miner.models.growth.catalogue import MODELS
from tests.support.shared import DATA

SYS1 = FailureTimes(np.loadtxt(DATA / "published" / "sys1-times.csv", skiprows=1), 88682.0)


def power_law(seed, size):
    times = np.cumsum(np.random.default_rng(seed).exponential(size=size)) ** 2
    return FailureTimes(times, times[-1])


def test_the_score_is_that_of_duane_refitted_in_closed_form():
    times, total = SYS1.times, 0.0
    for n in range(68, 136):
        beta = n / np.log(times[n - 1] / times[:n]).sum()
        mean = n * (times[n] / times[n - 1]) ** beta
        total += np.log(beta * mean / times[n]) - (mean - n)
    assert assess("duane", SYS1).log_likelihood == pytest.approx(total, abs=1e-3)


@pytest.mark.parametrize("most", [3, 100])
def test_no_prediction_sees_what_follows_it(most):
    changed = FailureTimes(np.append(SYS1.times[:120], SYS1.times[120:] * 3), SYS1.end * 3)
    before, after = (assess("weibull", data, most).u for data in (SYS1, changed))
    assert before[:52].tolist() == after[:52].tolist()
    assert before[52] < after[52]


def test_the_true_model_seldom_fails_either_plot():
    records = [assess("duane", power_law(seed, 120), most=10) for seed in range(60)]
    assert sum(record.biased for record in records) <= 6
    assert sum(record.drifts for record in records) <= 6


def test_an_optimistic_model_has_a_u_plot_above_the_diagonal():
    record = assess("s-shaped", SYS1, most=20)
    assert record.biased
    assert np.mean([y - x for x, y in record.u_plot]) > 0.1


def test_a_change_late_in_the_data_shows_in_the_y_plot():
    gaps = np.random.default_rng(3).exponential(size=200) * np.repeat([1, 1, 1, 6], 50)
    assert assess("duane", FailureTimes(gaps.cumsum(), gaps.sum()), most=10).drifts


def test_sparse_counts_from_the_true_model_give_a_uniform_u_plot():
    ends = np.arange(1.0, 1001)
    counts = np.random.default_rng(5).poisson(0.6 * np.exp(-ends / 900)).astype(float)
    record = assess("goel-okumoto", FailureCounts(ends, counts), most=10)
    assert not record.biased
    chances = stats.poisson.logpmf(counts[500:], record.expected)
    assert record.log_likelihood == pytest.approx(chances.sum())


def test_the_distances_are_kolmogorov_smirnov():
    record = assess("geometric", SYS1, most=5)
    assert record.u_distance == pytest.approx(stats.kstest(record.u, "uniform").statistic)
    assert record.y_distance == pytest.approx(stats.kstest(record.y, "uniform").statistic)


@pytest.mark.parametrize("size", [4, 20, 500])
def test_the_critical_distance_is_close_to_exact(size):
    assert critical_distance(size) == pytest.approx(stats.kstwo.isf(0.05, size), rel=0.005)


def test_a_quiet_tail_is_scored_but_not_plotted():
    plain, tailed = assess("duane", SYS1), assess("duane", FailureTimes(SYS1.times, 91208.0))
    assert tailed.u.tolist() == plain.u.tolist()
    last = fit("duane", FailureTimes(SYS1.times[:-1], SYS1.times[-2]))
    quiet = np.diff(last.expected([88682, 91208]))[0]
    assert tailed.log_likelihood == pytest.approx(plain.log_likelihood - quiet)


def test_a_model_that_ruled_out_a_failure_scores_minus_infinity():
    times = np.cumsum([1.0, 1, 1, 1, 30, 300, 1, 1, 1, 1, 1, 1])
    record = assess("jelinski-moranda", FailureTimes(times, times[-1]))
    assert record.log_likelihood == -np.inf
    assert np.isfinite(record.u_plot + record.y_plot).all()


@pytest.mark.parametrize("model", MODELS)
def test_every_model_scores_the_same_failures_in_any_unit(model):
    hours = FailureTimes(SYS1.times / 3600, SYS1.end / 3600)
    in_seconds, in_hours = (assess(model, data, most=2).u for data in (SYS1, hours))
    assert len(in_seconds) == 68
    assert in_hours == pytest.approx(in_seconds, abs=1e-3)


@pytest.mark.parametrize("times", [[], [1, 2, 4, 8, 9, 20, 30, 50], [5] * 40])
def test_too_little_data_is_not_assessed(times):
    assert assess("duane", FailureTimes(np.array(times, float), 60.0)) is None


def test_plots_of_large_data_stay_small_and_whole():
    plot = assess("duane", power_law(1, 5000), most=2).u_plot
    assert len(plot) <= 200
    assert (plot[0][1], plot[-1][1]) == (0, 1)
