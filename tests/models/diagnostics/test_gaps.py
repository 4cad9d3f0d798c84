import numpy as np
import pytest

from miner.models.diagnostics.gaps import shutdowns, suspect_intervals
from tests.support.shared import shared_data


def test_the_gap_that_maevsky_points_to_is_suspect():
    times = np.cumsum(np.loadtxt(shared_data("classic", "lyu-csr2.csv"), skiprows=1))
    suspects = suspect_intervals(times)
    assert max(suspects, key=lambda gap: gap[1] - gap[0]) == (14952, 24501)
    assert len(suspects) <= 2


def test_a_silence_is_a_shutdown_only_if_the_rate_comes_back():
    before = np.arange(100.0)
    assert shutdowns(np.append(before, 199 + before), 6) == [(99.5, 198.5)]
    assert shutdowns(np.append(before, 199 + 4 * before), 6) == []
    assert shutdowns(before, 6) == []


def test_silences_between_batches_are_not_shutdowns():
    batches = np.concatenate([start + np.linspace(0, 0.1, 40) for start in (0, 30, 60)])
    assert shutdowns(batches, 6) == []


@pytest.mark.parametrize("times", [[], [1.0], [2.0] * 50])
def test_degenerate_data_has_no_suspects(times):
    assert suspect_intervals(np.array(times)) == []
