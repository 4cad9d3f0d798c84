import numpy as np
import pytest
from scipy import stats

from miner.models.diagnostics.goodness import forecast_error, ks_distance, mean_squared_error
from miner.models.failures import FailureCounts, FailureTimes
from miner.models.fitting.estimation import fit
from tests.support.shared import DATA

TIMES = np.loadtxt(DATA / "published" / "sys1-times.csv", skiprows=1)
SYS1 = FailureTimes(TIMES, 88682.0)


def published_curve(times):
    return 142.8809 * -np.expm1(-3.420378e-5 * times)


def test_the_mean_squared_error_is_that_of_the_published_curve():
    expected = np.mean((published_curve(TIMES) - np.arange(1, 137)) ** 2)
    assert mean_squared_error(fit("goel-okumoto", SYS1)) == pytest.approx(expected, rel=1e-4)


def test_the_distance_is_the_kolmogorov_smirnov_statistic():
    expected = stats.kstest(TIMES, lambda t: published_curve(t) / 136).statistic
    assert ks_distance(fit("goel-okumoto", SYS1)) == pytest.approx(expected, rel=1e-4)


def test_counts_that_follow_the_curve_have_no_error():
    fitted = fit("goel-okumoto", FailureCounts(np.arange(1.0, 5), np.array([40.0, 20, 10, 5])))
    assert (ks_distance(fitted), mean_squared_error(fitted)) == pytest.approx((0, 0), abs=1e-4)


def test_the_forecast_error_counts_only_what_follows_the_fit():
    whole = FailureCounts(np.arange(1.0, 6), np.array([80.0, 40, 20, 13, 5]))
    fitted = fit("goel-okumoto", FailureCounts(whole.ends[:3], whole.counts[:3]))
    assert forecast_error(fitted, whole) == pytest.approx(9, rel=1e-3)
