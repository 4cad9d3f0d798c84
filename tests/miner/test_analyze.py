"""`miner analyze`, `miner backtest` and the Python functions, on a file."""

import json
from datetime import UTC, date, datetime

import pytest
from click.testing import CliRunner

import miner
from miner._analysis import analyze_history
from miner._cli import main
from miner._core.csv_text import csv_text
from miner._core.history import History
from miner._settings.rules import Rules
from tests.miner.analysis.histories import TARGET, at, bugs, fading, stream, work
from tests.miner.analysis.release.projects import versioned

BUGS = bugs(fading(), 0, 300)


def export(path, issues):
    rows = [
        (each.key, each.opened_at, each.type or ("bug" if each.labels else "pull request"))
        for each in sorted(issues, key=lambda each: each.opened_at)
    ]
    path.write_text(csv_text(("id", "created_at", "kind"), rows), encoding="utf-8")
    return path


@pytest.fixture(scope="module")
def file(tmp_path_factory):
    others = work(0, 300) + stream(0.5, 0, 299, seed=5, type="task")
    return export(tmp_path_factory.mktemp("export") / "widgets.csv", BUGS + others)


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def strict(text):
    return json.loads(text, parse_constant=pytest.fail)


def test_the_json_keeps_its_contract(file):
    found = strict(run("analyze", file, "--target", TARGET, "--as-of=2023-05-09", "--json").stdout)
    assert (found["schema"], found["name"], found["as_of"]) == (
        1,
        "widgets",
        "2023-05-09T00:00:00Z",
    )
    assert found["bugs"] == sum(each.opened_at <= at(120) for each in BUGS)
    assert found["first_bug"] < found["last_bug"] < found["as_of"]
    assert found["notes"] == []
    assert {"pull_request", "other_type", "duplicate", "invalid"} <= set(found["excluded"])
    assert set(found["clock"]) == {"kind", "calendar_days", "active_days", "gaps"}
    assert set(found["forecast"]) == {"days", "mean", "quantiles"}
    levels = ["0.05", "0.1", "0.25", "0.5", "0.75", "0.9", "0.95"]
    assert list(found["forecast"]["quantiles"]) == levels
    assert set(found["verdict"]) == {"state", "probability", "reason", "eta"}
    assert set(found["verdict"]["eta"]) == {"early", "likely", "late"}
    keys = "id status parameters log_likelihood aic total remaining intensity weight"
    assert set(keys.split()) <= set(found["models"][0])
    assert found["track_record"]["scored"] > 0


def test_the_terminal_leads_with_the_verdict_and_the_page_has_it_too(file, tmp_path):
    result = run("analyze", file, "--target", TARGET, "--html", tmp_path / "report.html")
    sentence = result.stdout.splitlines()[0]
    assert sentence.startswith("As of 4 Nov 2023, where the data ends, ")
    assert f"the target of {TARGET} is reached" in sentence
    assert sentence in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("size", [1, 3, 12])
def test_a_file_too_small_to_forecast_gives_its_counts(tmp_path, size):
    result = run("analyze", export(tmp_path / "few.csv", BUGS[:size]), "--json", "--target", TARGET)
    found = strict(result.stdout)
    assert (result.exit_code, found["bugs"], found["forecast"]) == (0, size, None)
    assert found["verdict"]["state"] == "too_early"


@pytest.mark.parametrize(
    ("option", "value", "cure"),
    [
        ("--target", "few bugs", "5 bugs per 28 days"),
        ("--confidence", "90", "0.9"),
        ("--as-of", "soon", "2026-03-01"),
        ("--ship-date", "0026-03-01", "2026-03-01"),
        ("--ship-date", "next week", "must be a date"),
        ("--target", "0 open P1 bugs", "blocker, critical"),
        ("--models", "musa", "musa-okumoto"),
        ("--timezone", "Berlin", "Europe/Berlin"),
        ("--hours", "9 to 5", "Mon-Fri 09:00-17:00"),
        ("--holidays", "Narnia", "US-CA"),
        ("--clock", "usage", "--usage-file"),
    ],
)
def test_a_wrong_option_gets_its_cure(file, option, value, cure):
    result = run("analyze", file, option, value)
    assert (result.exit_code, result.stdout) == (2, "")
    assert cure in result.stderr


def test_a_projects_settings_give_the_rules_and_options_override_them(file, tmp_path):
    config = tmp_path / "miner.toml"
    table = '[[project]]\nname = "{}"\nsource = "file:x.csv"\ntarget = "3 bugs per 7 days"\n'
    config.write_text(table.format("one"))
    found = strict(run("analyze", file, "-c", config, "--confidence", 0.8, "--json").stdout)
    assert (found["target"], found["confidence"]) == ("3 bugs per 7 days", 0.8)
    config.write_text(table.format("one") + table.format("two"))
    assert "--project" in run("analyze", file, "-c", config).stderr
    assert run("analyze", file, "-c", config, "--project", "two").exit_code == 0


def test_the_report_never_overwrites_the_export(file):
    before = file.read_bytes()
    assert run("analyze", file, "--html", file).exit_code == 2
    assert file.read_bytes() == before


def test_backtest_scores_each_file_and_their_total(file, tmp_path):
    other = export(tmp_path / "steady.csv", bugs(1.0, 0, 150))
    found = strict(run("backtest", file, other, "--target", TARGET, "--json").stdout)
    assert [each["name"] for each in found["files"]] == ["widgets", "steady"]
    assert found["total"]["scored"] == sum(each["scored"] for each in found["files"]) > 40
    assert found["files"][0]["reached_calls"] > 0 == found["files"][1]["reached_calls"]
    assert "steady" in run("backtest", file, other).stdout
    assert "2023" in run("backtest", other).stdout


def test_backtest_shows_dates_in_the_zone_asked_for(file):
    shown = run("backtest", file, "--as-of=2023-05-09", "--timezone=Asia/Tokyo").stdout
    assert "2023-05-02" in shown


def test_python_gives_what_the_command_gives(file):
    result = miner.analyze(file, target=TARGET, as_of=date(2023, 5, 9))
    found = strict(run("analyze", file, "--target", TARGET, "--as-of=2023-05-09", "--json").stdout)
    assert result.verdict.reason == found["verdict"]["reason"]
    assert result.forecast.mean == found["forecast"]["mean"]


def test_the_forecast_function_is_the_nightly_forecast(tmp_path):
    as_of = datetime(2023, 5, 9, tzinfo=UTC)
    analysed = miner.analyze(export(tmp_path / "bugs.csv", BUGS), as_of=as_of).forecast
    alone = miner.forecast([each.opened_at.replace(microsecond=0) for each in BUGS], as_of=as_of)
    assert alone.mean == pytest.approx(analysed.mean)
    assert alone.quantile(0.9) == analysed.quantiles[0.9]


def test_python_callers_get_one_kind_of_error(tmp_path):
    with pytest.raises(miner.InputError, match=r"missing\.csv"):
        miner.analyze(tmp_path / "missing.csv")


def test_no_count_all_overrides_the_settings(file, tmp_path):
    config = tmp_path / "miner.toml"
    config.write_text('[[project]]\nname = "p"\nsource = "file:x.csv"\nbugs.count_all = true\n')
    unmarked = tmp_path / "unmarked.csv"
    unmarked.write_text(file.read_text().replace("pull request", ""))
    counts = [
        strict(run("analyze", unmarked, "-c", config, "--json", *more).stdout)["bugs"]
        for more in ((), ("--no-count-all",))
    ]
    assert counts[0] > counts[1] == len(BUGS)


def test_the_release_decision_keeps_its_contract(tmp_path):
    issues, releases = versioned((150, 300, 450), end=430)
    rows = [(i.key, i.opened_at, i.closed_at, "bug", i.severity, *i.versions) for i in issues]
    header = ("id", "created_at", "closed_at", "kind", "severity", "version")
    path, dates, config = (tmp_path / name for name in ("bugs.csv", "dates.csv", "miner.toml"))
    path.write_text(csv_text(header, rows))
    dates.write_text(csv_text(("version", "released_at"), [each[:2] for each in releases]))
    criteria = ["9 open blocker bugs", "40 bugs after shipping"]
    config.write_text(f'[[project]]\nname = "p"\nsource = "file:x.csv"\ntarget = {criteria}\n')
    options = ("--release=3.0", "--releases-file", dates, "--ship-date", at(450).date(), "--json")
    found = strict(run("analyze", path, "-c", config, *options).stdout)
    assert found["target"] == " and ".join(criteria)
    assert [(each["target"], each["holds"]) for each in found["criteria"]] == [
        (criteria[0], True),
        (criteria[1], False),
    ]
    assert found["open"]["count"] == sum(found["open"]["by_severity"].values())
    assert found["shipping"]["date"] == str(at(450).date())
    assert (
        set(found["shipping"]["open"])
        == set(found["shipping"]["after"])
        == {"days", "mean", "quantiles"}
    )
    assert [each["name"] for each in found["earlier_releases"]] == ["2.0", "1.0"]
    assert {"released_at", "before", "open", "after"} <= set(found["earlier_releases"][0])
    rules = {
        "target": criteria,
        "release": "3.0",
        "releases_file": dates,
        "ship_date": at(450).date(),
    }
    result = miner.analyze(path, **rules)
    assert result.shipping.probability == found["shipping"]["probability"]
    assert (
        miner.backtest(path, dates=[result.as_of], **rules)[0].verdict.state == result.verdict.state
    )


def test_a_file_without_states_or_dates_has_no_release_decision(file):
    found = strict(run("analyze", file, "--json").stdout)
    assert [found[key] for key in ("criteria", "open", "shipping", "earlier_releases")] == [
        [],
        None,
        None,
        [],
    ]
    assert "does not say which bugs are closed" in found["open_note"]


def test_a_clock_that_is_behind_the_trackers_neither_hides_bugs_nor_adds_silence():
    collected = History(BUGS, at(400), collected_at=at(50))
    result = analyze_history(collected, Rules(), name="p", now=at(50))
    assert (result.bugs, result.as_of) == (len(BUGS), BUGS[-1].opened_at)
