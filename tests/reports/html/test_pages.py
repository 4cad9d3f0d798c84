import base64
import csv
import io
import re
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta

import pytest

from miner._core.history import Issue
from miner._core.result import Eta, Gap, Night, Stretch, TrackRecord, Verdict
from miner._core.target import RemainingTarget
from miner.reports.context import Report, Summary
from miner.reports.html import pages
from tests.reports import samples
from tests.reports.markup import Document
from tests.reports.samples import NOW


def page(report, json_text="{}"):
    return Document(pages.project_page(report, json_text))


def top(report):
    return page(report).sections["verdict"]


def index(rows, **options):
    return Document(pages.index_page(rows, NOW, **options))


def test_the_page_runs_from_the_verdict_down_to_the_notes():
    order = ["verdict", "weeks", "record", "clock", "models", "counted", "notes"]
    assert list(page(samples.report()).sections) == order


def test_the_top_gives_target_chance_date_change_and_freshness():
    text = top(samples.report())
    for expected in (
        samples.VERDICTS["approaching"].reason,
        "8 bugs per 28 days",
        "90% chance required",
        "Not met 8 bugs per 28 days 41%",
        "around Aug 2024 between Jul and Oct 2024",
        "Since 2 Jun 2024: the same verdict; the chance rose from 33% to 41%; 2 more bugs.",
        "up to 3 Jun 2024, 02:00 UTC",
    ):
        assert expected in text


@pytest.mark.parametrize("state", samples.VERDICTS)
def test_the_top_names_no_model_and_has_no_greek(state):
    text = top(samples.report(state))
    assert samples.VERDICTS[state].reason in text
    assert not re.search("goel|weibull|ssd|None(?! set)|[α-ω]", text)


@pytest.mark.parametrize(
    ("late", "expected"),
    [
        (date(2024, 8, 20), "around 17 Jul 2024 between 1 Jul and 20 Aug 2024"),
        (date(2025, 8, 20), "around Jul 2024 between Jul 2024 and Aug 2025"),
        (None, "around Jul 2024 from Jul 2024, but perhaps never"),
    ],
)
def test_a_date_is_no_more_exact_than_its_range(late, expected):
    eta = Eta(date(2024, 7, 1), date(2024, 7, 17), late)
    assert expected in top(samples.report(verdict=Verdict("approaching", 0.2, "Not yet.", eta)))


def test_a_wide_forecast_is_rounded_outward():
    text = top(samples.report(forecast=samples.outlook(NOW, 28, 1234)))
    assert "about 1,200 bugs 90% range 690 to 1,900" in text


@pytest.mark.parametrize(
    ("means", "dips"), [((9, 3, 8, 8), True), ((9, 8, 7, 6), False), ((4, 5, 6, 7), False)]
)
def test_a_dip_in_the_forecast_is_explained(means, dips):
    fan = tuple(samples.outlook(NOW + n * samples.WEEK, 7, mean) for n, mean in enumerate(means))
    assert ("time off" in page(samples.report(fan=fan)).sections["weeks"]) == dips


def test_the_analyst_is_told_when_the_fits_leave_bugs_out():
    stretch = Stretch(NOW - timedelta(days=2), 40, (NOW,), -3)
    text = page(samples.report(stretch=stretch)).sections["models"]
    assert "40 of the 539 bugs, from 1 Jun 2024, the last change point" in text
    assert "Total bugs" not in text


def test_a_dormant_project_is_not_flattered_by_its_forecast():
    text = top(samples.report("dormant"))
    assert "Last bug 2 Jun 2024" in text
    assert "Next 28 days" not in text


def test_a_changed_verdict_says_what_it_was():
    before = Night(NOW - timedelta(days=1), "reached", 0.95, samples.analysis().bugs + 3, None)
    text = top(replace(samples.report(), previous=before))
    assert "changed from “target reached”; the chance fell from 95% to 41%; 3 bugs fewer" in text


def test_old_data_is_not_passed_off_as_the_coming_days():
    text = top(replace(samples.report(), generated_at=NOW + timedelta(days=400)))
    assert "28 days from 3 Jun 2024" in text
    assert "13 months before this report" in text
    assert "Next" not in text


def test_an_unsupported_total_is_admitted_and_a_cheapest_date_is_given():
    changes = {"target": RemainingTarget(5), "remaining": None}
    text = top(samples.report(cheapest_release=date(2024, 9, 2), **changes))
    assert "Bugs remaining Cannot tell" in text
    assert "Cheapest release date 2 Sep 2024" in text


def test_simulated_data_and_a_failed_collection_are_announced_above_the_verdict():
    report = replace(samples.report(), simulated=True, collection_error="The token was refused")
    above = page(report).text.partition("Approaching")[0]
    assert "These bugs are simulated" in above
    assert "The last collection failed. The token was refused." in above


@pytest.mark.parametrize(
    ("record", "expected"),
    [
        (
            TrackRecord((), 20, 18, 0.75, 0, 0),
            "held for 18 of 20 past forecasts. Their error was 25% smaller",
        ),
        (TrackRecord((), 20, 11, 1.3, 4, 3), "30% larger than that of “the same as last month”."),
        (TrackRecord((), 20, 11, 1.3, 4, 3), "Of the 4 that called the target reached, 3 proved"),
        (TrackRecord((), 20, 11, 1.3, 1, 1), "One called the target reached, and proved wrong."),
        (TrackRecord((), 3, 3, 0.4, 0, 0), "too few to judge by"),
        (TrackRecord((), 0, 0, None, 0, 0), "No past forecast can be checked yet"),
    ],
)
def test_the_track_record_is_told_whichever_way_it_came_out(record, expected):
    assert expected in page(samples.report(record=record)).sections["record"]


def test_a_pause_is_listed_to_its_last_day():
    pause = Gap(datetime(2024, 3, 1, tzinfo=UTC), datetime(2024, 4, 11, tzinfo=UTC), "pause")
    clock = replace(samples.analysis().clock, gaps=(pause,))
    assert "1 Mar 2024 10 Apr 2024 A listed pause" in page(samples.report(clock=clock)).text


def test_the_analyst_gets_rounded_parameters_secondary_defects_and_reasons():
    document = page(samples.report())
    text = document.sections["models"]
    assert "a 512 471 to 567" in text
    assert "Secondary defects 12.3" in text
    assert "weibull It needs at least 5 failures." in text
    assert "a falling bug rate" in text
    assert {"The u-plot of ssd", "The y-plot of ssd"} < set(document.values("svg", "aria-label"))


def test_what_was_left_out_is_given_by_reason_and_severity():
    text = page(samples.report()).sections["counted"]
    assert "Pull requests 1,234 Duplicates 17 In all 1,251" in text
    assert "major 300 12 Not set 40 5" in text


def test_a_severity_column_of_free_text_is_summed_up():
    severities = {f"level {n}": (1, 2) for n in range(5000)}
    text = page(samples.report(severities=severities)).sections["counted"]
    assert "4,989 others 4,989 9,978" in text


@pytest.mark.parametrize(
    "url",
    [
        "javascript:alert(1)",
        " JaVaScript:alert(1)",
        "data:text/html,x",
        "//example.org",
        "https://me:secret@example.org/1",
    ],
)
def test_only_a_plain_web_address_becomes_a_link(url):
    bugs = (Issue("1", NOW, "Odd", url), Issue("2", NOW, "Fine", "https://example.org/2?a=1&b=2"))
    links = page(samples.report(newest=bugs)).values("a", "href")
    assert url not in links
    assert "https://example.org/2?a=1&b=2" in links


def test_the_data_is_inside_the_page_as_csv_and_json():
    report = samples.report()
    links = [link for link in page(report, '{"é": 1}').values("a", "href") if link[:5] == "data:"]
    weeks, record, json_text = (base64.b64decode(link.partition(",")[2]) for link in links)
    rows = list(csv.DictReader(io.StringIO(weeks.decode("utf-8-sig"))))
    assert sum(int(row["bugs"] or 0) for row in rows) == report.analysis.bugs
    assert float(rows[70]["expected"]) == 2.4
    assert len(record.splitlines()) == 1 + len(report.analysis.record.nights)
    assert json_text.decode() == '{"é": 1}'


def test_a_project_with_no_issues_gets_a_page_with_no_empty_charts():
    document = page(Report(samples.empty_analysis(), NOW))
    assert list(document.sections) == ["verdict", "record", "counted", "notes"]
    assert not document.values("svg", "aria-label")


def test_a_project_that_was_never_collected_is_not_said_to_have_no_bugs():
    unread = replace(samples.empty_analysis("stale"), excluded={"duplicate": 0})
    text = page(Report(unread, NOW)).text
    assert "No issues have been read." in text
    assert "0 bugs" not in text


def test_thirty_years_of_weeks_and_every_model_stay_under_a_megabyte():
    plain = samples.analysis(weeks=1560)
    nights = [
        Night(NOW - timedelta(days=n), "approaching", n % 97 / 97, 0, None) for n in range(3650)
    ]
    models = (samples.model("weibull", plain.cumulative[::8]),) * 19
    report = Report(replace(plain, models=models), NOW, nights=nights)
    assert len(pages.project_page(report, "x" * 50_000).encode()) < 1_000_000


def test_the_index_puts_faults_and_lost_targets_first():
    rows = [
        samples.summary("no_target", name="a-idle"),
        samples.summary("reached", name="b-met"),
        samples.summary("approaching", name="c-near"),
        samples.summary("not_converging", name="d-flat"),
        samples.summary("reached", name="e-unsent", unsent=1),
        samples.summary("approaching", name="f-lost", previous_state="reached"),
        samples.summary("stale", name="g-stale"),
    ]
    document = index(rows)
    assert re.findall(r"\b([a-g])-\w+", document.text) == list("gfedcba")
    assert "Target lost" in document.sections["attention"]
    assert "c-near" not in document.sections["attention"]


def test_the_index_shows_unsent_mail_with_its_age_and_cause():
    since = NOW - timedelta(days=3)
    row = samples.summary(unsent=2, unsent_since=since, unsent_error="Connection refused")
    text = index([row], unsent_digests=1).text
    assert "2 alerts unsent for 3 days. Connection refused." in text
    assert "1 digest unsent." in text


def test_a_freshly_read_file_that_ends_long_ago_says_where_it_ends():
    row = samples.summary(as_of=NOW - timedelta(days=400))
    assert "just now, up to 30 Apr 2023" in index([row]).text


def test_a_project_with_no_page_yet_is_listed_without_a_link():
    document = index([Summary("fresh", None, "Not analysed yet."), samples.summary(name="a b")])
    assert "fresh No verdict yet Not analysed yet." in document.text
    assert document.values("a", "href") == ["a%20b/index.html"]


def test_an_index_of_500_failing_projects_stays_under_a_megabyte():
    fault = "The tracker gave no reply. " * 40
    faults = {"collection_error": fault, "unsent": 1, "unsent_error": fault, "reason": fault[:250]}
    rows = [replace(row, **faults) for row in samples.summaries(500)]
    assert len(pages.index_page(rows, NOW).encode()) < 1_000_000


def test_a_summary_survives_storage_and_tolerates_other_versions():
    row = Summary.of(samples.hostile_report())
    assert Summary.from_json(row.to_json()) == row
    stored = '{"name": "a", "state": "stale", "reason": "Old.", "from_the_future": 1}'
    assert Summary.from_json(stored) == Summary("a", "stale", "Old.")


def test_an_overruled_summary_keeps_no_figure_of_its_old_verdict():
    text = index([samples.summary("reached").overruled("stale", "Too old.")]).text
    assert "Stale data" in text
    assert not re.search("96%|reached", text)
