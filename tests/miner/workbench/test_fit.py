import math

import numpy as np
import pytest

from miner.models.growth.catalogue import MODELS
from tests.support.shared import DATA

SYS1 = DATA / "published" / "sys1-times.csv"
CASRE = DATA / "published" / "casre-intervals.csv"
PHASE1 = DATA / "published" / "phase1.csv"
ONE = ("--models", "goel-okumoto")


def test_sys1_gives_the_published_answers(miner):
    result = miner.json("fit", SYS1, *ONE, "--mission", 3600, "--reliability", 0.9)
    (model,) = result["models"]
    assert (result["failures"], result["end"]) == (136, 88682)
    assert model["parameters"] == pytest.approx({"a": 142.8809, "b": 3.420378e-5}, rel=1e-5)
    assert model["reliability"] == pytest.approx(0.45060, abs=1e-5)
    assert model["time_to_reliability"] / 3600 == pytest.approx(16.435, abs=1e-3)


def test_every_answer_lies_inside_its_interval(miner):
    asked = ("--mission", 3600, "--reliability", 0.9, "--intensity", 1e-4, "--costs", "1,900,0.5")
    (model,) = miner.json("fit", SYS1, *ONE, *asked)["models"]
    values = model | model["parameters"]
    assert len(model["intervals"]) == 10
    for name, (low, high) in model["intervals"].items():
        assert low < values[name] < high
    a, b = values["a"], values["b"]
    assert model["cheapest_release"] == pytest.approx(math.log(a * b * 899 / 0.5) / b)
    assert model["time_to_intensity"] == pytest.approx(math.log(a * b / 1e-4) / b - 88682)


def test_less_confidence_narrows_the_intervals(miner):
    usual, narrow = (
        miner.json("fit", CASRE, *ONE, "--confidence", level)["models"][0]["intervals"]["b"]
        for level in (0.9, 0.5)
    )
    assert usual[0] < narrow[0] < narrow[1] < usual[1]


@pytest.mark.parametrize("path", [CASRE, PHASE1])
def test_all_models_are_ranked_by_default(miner, path):
    text = miner("fit", path, "--mission", 1).stdout
    rows = text.partition("Ranked by AIC\n")[2].splitlines()[1:20]
    assert sorted(row.split()[0] for row in rows) == sorted(MODELS)
    assert "nan" not in text.split()


@pytest.mark.parametrize("measure", ["aic", "bic", "ks", "mse", "prequential"])
def test_the_ranking_follows_the_chosen_measure(miner, measure):
    chosen = ("--models", "s-shaped,duane,weibull,geometric", "--rank-by", measure)
    losses = [
        -model[measure]["log_likelihood"] if measure == "prequential" else model[measure]
        for model in miner.json("fit", CASRE, *chosen)["models"]
    ]
    assert losses == sorted(losses)


def test_one_curve_under_two_names_has_one_vote(miner):
    result = miner.json("fit", CASRE, "--models", "musa-basic,goel-okumoto,duane,duane")
    models = {model["id"]: model for model in result["models"]}
    equal = result["combinations"][0]
    assert equal["members"] == ["goel-okumoto", "duane"]
    assert equal["intensity"] == pytest.approx(
        (models["goel-okumoto"]["intensity"] + models["duane"]["intensity"]) / 2
    )
    assert models["musa-basic"]["weight"] is None


def test_the_prequential_combination_uses_the_weights_shown(miner):
    result = miner.json("fit", CASRE, "--models", "s-shaped,duane,geometric", "--mission", 2)
    weighted = sum(model["weight"] * model["reliability"] for model in result["models"])
    assert result["combinations"][2]["reliability"] == pytest.approx(weighted)


def test_no_total_is_claimed_while_a_model_without_one_fits_as_well(miner):
    findings = miner.json("fit", SYS1, "--models", "weibull,musa-okumoto")["findings"]
    assert "Cannot tell how many faults remain, because musa-okumoto fits about" in findings[-1]


def test_a_total_from_a_model_that_predicts_badly_is_doubted(miner):
    assert "there may be more" in miner.json("fit", SYS1, *ONE)["findings"][-1]


def test_a_total_from_a_sound_model_is_given_plainly(miner, table):
    times = np.sort(np.random.default_rng(4).exponential(size=200))
    result = miner.json("fit", table(time=times[times < 3]), *ONE, "--end", 3)
    low, high = result["models"][0]["intervals"]["remaining"]
    assert low <= np.count_nonzero(times >= 3) <= high
    assert result["findings"][-1].endswith("across the 90% interval of goel-okumoto.")


def test_a_constant_rate_gives_no_total_and_no_time_to_a_target(miner, table):
    result = miner.json("fit", table(interval=[5] * 30), *ONE, "--mission", 1, "--reliability", 0.9)
    (model,) = result["models"]
    assert (model["status"], result["trend"]["direction"]) == ("no_growth", "steady")
    assert (model["total"], model["time_to_reliability"]) == (None, None)
    assert model["mtbf"] == pytest.approx(5)


def test_answers_name_the_unit_where_the_file_does(miner, table):
    path = table(**{"time (hours)": np.arange(1, 30) ** 2})
    text = miner("fit", path, *ONE, "--intensity", 0.001).stdout
    assert "failures per hour." in text
    assert "Times are in hours." in text


def test_a_reliability_near_one_is_never_shown_as_one(miner):
    (model,) = miner.json("fit", CASRE, *ONE, "--mission", 1e-4)["models"]
    answers = miner("fit", CASRE, *ONE, "--mission", 1e-4).stdout.partition("Answers")[2]
    shown = answers.partition(model["id"])[2].split()[0]
    assert 1 - float(shown) == pytest.approx(1 - model["reliability"], rel=0.2)
    assert float(shown) <= model["reliability"]


@pytest.mark.parametrize(
    "columns",
    [
        {"time": [7]},
        {"time": [0, 0, 1, 1, 1, 1]},
        {"interval": [1e-9, 1e9, 3, 0, 0, 4e12]},
        {"length": [1], "count": [9]},
        {"length": [1] * 12, "count": [0] * 11 + [50]},
        {"length": [1] * 12, "count": [50] + [0] * 11},
    ],
)
def test_odd_data_gives_a_table_and_a_page(miner, table, tmp_path, columns):
    page = tmp_path / "fits.html"
    asked = ("--mission", 1, "--reliability", 0.9, "--html", page)
    assert "Ranked by AIC" in miner("fit", table(**columns), *asked).stdout
    assert "Ranked by AIC" in page.read_text()


@pytest.mark.parametrize(
    ("arguments", "cure"),
    [
        (("--models", "goel"), "goel-okumoto"),
        (("--reliability", 0.9), "needs --mission"),
        (("--mission", 1, "--reliability", 90), "Write 90% as 0.9"),
        (("--mission", "nan"), "above zero"),
        (("--costs", "1,2"), "three costs"),
        (("--confidence", 1), "Write 90% as 0.9"),
        (("--end", 2526), "whole time observed"),
        (("--range", "20-30"), "like 20:136"),
        (("--range", "30:20"), "lower number first"),
        (("--range", "1:137"), "136 failures"),
        (("--range", ":100", "--end", 99000), "--range"),
        (("--idle", "9:3"), "earlier first"),
        (("--idle", "0:500"), "failures came"),
        (("--idle", "88682:99999"), "past the end"),
        (("--severity", "1"), "no severity"),
        (("--clock", "calendar"), "tracker's export"),
        (("--html", SYS1), "the file being read"),
    ],
)
def test_wrong_options_are_refused_with_a_cure(miner, arguments, cure):
    assert cure in miner.refusal("fit", SYS1, *arguments)


def test_a_log_with_no_failures_is_refused(miner, table):
    assert "no failures" in miner.refusal("fit", table(length=[1, 1], count=[0, 0]))
