import re

import pytest

from tests.support.shared import DATA

TIMES = [120, 410, 460, 1300, 1520]


def test_the_further_time_is_just_enough_to_accept(miner, table):
    log = table(time=TIMES)
    result = miner.json("demonstrate", log, "--mttf", 500, "--end", 2000)
    assert (result["decision"], result["decided_at"]) == ("continue", None)
    assert result["further_time"] == pytest.approx(831.48, abs=0.01)
    decisions = [
        miner.json("demonstrate", log, "--mttf", 500, "--end", end)["decision"]
        for end in (2831.4, 2831.5)
    ]
    assert decisions == ["continue", "accept"]


def test_the_highest_mttf_that_is_shown_is_accepted(miner, table):
    log = table(time=TIMES)
    shown = re.search(r"demonstrated +([\d.]+)", miner("demonstrate", log, "--mttf", 900).stdout)[1]
    assert miner("demonstrate", log, "--mttf", shown).stdout.startswith("Accept")
    assert miner("demonstrate", log, "--mttf", float(shown) + 0.1).stdout.startswith("Continue")


def test_the_risks_and_the_ratio_are_options(miner):
    plan = ("--ratio", 3, "--consumer-risk", 0.01, "--supplier-risk", 0.2)
    result = miner.json("demonstrate", "--mttf", 100, "--end", 19.1, *plan)
    assert result["further_time"] == pytest.approx(200, abs=0.01)  # 50 ln 80 = 219.1


@pytest.mark.parametrize("text", ["", "time\n", "FN,IF,FT\n"])
def test_an_empty_log_needs_the_time_tested(miner, tmp_path, text):
    (log := tmp_path / "log.csv").write_text(text)
    miner.refusal("demonstrate", log, "--mttf", 100)
    result = miner.json("demonstrate", log, "--mttf", 100, "--end", 220)
    assert (result["decision"], result["failures"]) == ("accept", 0)
    assert "no rows" in result["notes"][0]


def test_growth_is_pointed_out_and_the_last_build_can_be_tested_alone(miner):
    sys1 = ("demonstrate", DATA / "published" / "sys1-times.csv", "--mttf", 500)
    whole = miner.json(*sys1)
    assert (whole["decision"], whole["region_at_end"]) == ("reject", "accept")
    assert whole["further_time"] is None
    assert "--range" in whole["notes"][1]
    assert miner.json(*sys1, "--range", "120:")["decision"] == "accept"


def test_an_incomplete_export_demonstrates_nothing(miner):
    export = DATA / "exports" / "google-code-truncated.csv"
    assert "incomplete" in miner.refusal("demonstrate", export, "--mttf", 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--mttf", 0), "above zero"),
        (("--mttf", "nan"), "above zero"),
        (("--mttf", 5, "--ratio", 1), "above 1"),
        (("--mttf", 5, "--consumer-risk", 10), "10% as 0.1"),
        (("--mttf", 5, "--end", 100), "before the last failure"),
    ],
)
def test_bad_options_are_refused(miner, table, arguments, message):
    assert message in miner.refusal("demonstrate", table(time=TIMES), *arguments)


@pytest.mark.parametrize("mttf", [1e-6, 200, 500, 1e9])
def test_the_page_draws_both_lines_and_keeps_the_name_as_text(miner, table, tmp_path, mttf):
    page = tmp_path / "chart.html"
    said = miner("demonstrate", table("<i>.csv", time=TIMES), "--mttf", mttf, "--html", page)
    html = page.read_text()
    assert said.stdout.splitlines()[0] in html
    assert all(f'class="line {line}" d="M' in html for line in ("accept", "reject", "observed"))
    assert "<i>" not in html
