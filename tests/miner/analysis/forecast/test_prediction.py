import numpy as np
import pytest

from miner._analysis.clock import build_clock
from miner._analysis.forecast import predict, prepare
from miner._settings.rules import DEFAULT_MODELS, Rules
from miner.models.growth.catalogue import MODELS
from tests.miner.analysis.forecast.simulated import day
from tests.support.real_trackers import read_series
from tests.support.replay import replay, scores
from tests.support.shared import shared_data

OPENED = day(np.arange(0, 300, 0.5))
MONTH = 28 * 24


def predicted(models=DEFAULT_MODELS, **options):
    arrivals = prepare(OPENED, day(300))
    clock = build_clock(Rules(clock="calendar"), OPENED, arrivals.start, day(300))
    return predict(arrivals, clock, day(300), models=models, **options)


@pytest.mark.parametrize("model", MODELS)
def test_each_model_feeds_the_forecast_or_says_why_not(model):
    forecast = predicted([model])
    assert model in forecast.weights or "Does not feed" in forecast.weight_notes[model]
    assert forecast.level_weight + sum(forecast.weights.values()) == pytest.approx(1)
    assert forecast.over(MONTH).mean == pytest.approx(56, rel=0.2)


def test_one_curve_under_two_names_has_one_vote():
    alone, both = predicted(["goel-okumoto"]), predicted(["goel-okumoto", "musa-basic"])
    assert both.over(MONTH) == alone.over(MONTH)
    assert both.weights["musa-basic"] == alone.weights["goel-okumoto"] / 2
    assert "one vote, with goel-okumoto" in both.weight_notes["musa-basic"]
    assert not alone.weight_notes


def test_a_note_lists_all_who_share_the_vote():
    notes = predicted(
        ["goel-okumoto", "musa-basic", "schneidewind", "jelinski-moranda"]
    ).weight_notes
    assert notes["goel-okumoto"].endswith("with musa-basic, schneidewind and jelinski-moranda.")


def test_untriaged_issues_raise_the_forecast_by_their_share():
    waiting = np.linspace(day(286), day(300), 40)
    none, some, every = (
        predicted(untriaged=(waiting, np.full(40, share))).over(MONTH).mean for share in (0, 0.4, 1)
    )
    assert none == predicted().over(MONTH).mean
    assert 1.1 * none < some < every / 1.1


def test_untriaged_issues_from_the_future_are_not_seen():
    later = (np.full(50, day(301)), np.ones(50))
    assert predicted(untriaged=later).over(MONTH) == predicted().over(MONTH)


TRACKERS = (
    "android-2007-2009", "angularjs", "apache-hadoop", "apache-hadoop-2020s", "apache-hdfs",
    "apache-mapreduce", "apache-storm", "appcelerator-community", "appcelerator-daemon",
    "aspnetcore", "bitcoin-core-gui", "gdc", "mypy", "rust", "seamonkey", "secp256k1",
    "titanium-alloy", "titanium-modules", "titanium-sdk", "vscode-mssql", "whatsapi",
)  # fmt: skip


def test_the_forecast_keeps_its_skill_and_calibration_on_real_trackers():
    real = read_series(shared_data("histories"), TRACKERS)
    everything = [series for series in real if series.is_scored]
    found = scores([(series, replay(series)[0]) for series in everything])
    assert found["forecasts"] > 4000
    assert found["loss"] <= 0.74
    assert 0.88 <= found["inside"] <= 0.95
    assert found["broken"] <= 0.02
    assert found["first broken"] <= 0.08
    assert found["found"] >= 0.63
