from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.history import Release
from miner._core.result import Night
from miner.reports.charts import axes, cumulative, track_record, weekly
from miner.reports.charts.svg import Chart
from tests.reports import samples
from tests.reports.samples import NOW, WEEK


@given(st.floats(-1e9, 1e9), st.floats(0, 1e9), st.booleans())
def test_an_axis_covers_its_values_with_a_few_ticks(low, length, tight):
    axis = axes.linear(low, low + length, tight=tight)
    slack = 1e-6 * (axis.high - axis.low)
    assert axis.low <= low + slack
    assert axis.high >= low + length - slack
    assert 2 <= len(axis.ticks) <= 8


@pytest.mark.parametrize(
    ("top", "labels"),
    [(0, "0 1"), (3, "0 1 2 3"), (43, "0 10 20 30 40 50"), (20_000, "0 5k 10k 15k 20k")],
)
def test_counts_get_whole_round_ticks(top, labels):
    assert [tick.label for tick in axes.linear(0, top, whole=True).ticks] == labels.split()


@given(st.integers(0, 40_000))
def test_a_calendar_axis_has_a_few_distinct_dates_inside_it(days):
    axis = axes.calendar(NOW - timedelta(days), NOW, "America/Los_Angeles")
    assert len({tick.label for tick in axis.ticks}) == len(axis.ticks) <= 9
    assert all(axis.holds(tick.value) for tick in axis.ticks)


def test_a_date_tick_stands_at_local_midnight():
    axis = axes.calendar(NOW - 20 * WEEK, NOW, "Asia/Tokyo")
    march = next(tick for tick in axis.ticks if tick.label == "Mar 2024")
    assert march.value == datetime(2024, 2, 29, 15, tzinfo=UTC).timestamp()


def test_a_line_is_drawn_to_scale_and_skips_what_is_not_a_number():
    chart = Chart("", x=axes.Axis(0, 10), y=axes.Axis(0, 4))
    chart.line([(0, 0), (2, float("nan")), (5, 1), (10, 99)])
    assert chart.shapes[0].path == "M0 2000 1000 1500 2000 0"


def test_the_weekly_chart_shows_bugs_fan_target_releases_and_gaps():
    chart = weekly.recent_chart(samples.analysis())
    assert set(chart.legend) == {
        "Bugs found", "90% range", "50% range", "Expected", "Target: 2 a week", "Release",
        "Inactive",
    }  # fmt: skip
    assert {"2.0", "2.1"} < {text.text for text in chart.texts}
    (gap,) = chart.shades
    assert (gap.x, gap.width) == pytest.approx((100 * 28 / 64, 100 * 3 / 64), abs=0.1)


def test_an_import_day_is_labelled_and_does_not_flatten_the_other_weeks():
    plain = samples.analysis()
    weeks = list(plain.weeks)
    weeks[-9] = weeks[-9]._replace(bugs=3509, bulk=3505)
    chart = weekly.recent_chart(replace(plain, weeks=tuple(weeks)))
    assert chart.y.high < 25
    assert "3,509" in [text.text for text in chart.texts]


def test_a_target_above_every_week_is_still_on_the_chart():
    assert weekly.recent_chart(samples.analysis(target_per_week=500)).y.high > 500


def test_daily_releases_each_get_a_notch_and_only_a_few_get_names():
    releases = tuple(Release(f"1.0.{n}", NOW - timedelta(days=n), n != 99) for n in range(300))
    chart = weekly.recent_chart(samples.analysis(releases=releases))
    (notches,) = (shape.path for shape in chart.shapes if "notch" in shape.style)
    assert notches.count("M") == 300
    assert len(chart.texts) < 10
    assert "1.0.99" in [text.text for text in chart.texts]


def test_stored_nights_take_the_place_of_replayed_ones():
    stored = [Night(NOW - n * WEEK, "reached", 0.95, 0, None) for n in (20, 10, 0)]
    nights = track_record.past_nights(replace(samples.report(), nights=stored))
    assert nights[-3:-1] == stored[:2]
    assert nights[-1].probability == 0.41
    assert nights[-4].as_of < stored[0].as_of


def test_a_night_with_no_chance_breaks_the_line():
    chances = (0.2, 0.3, None, 0.5, 0.6)
    stored = [Night(NOW - (5 - n) * WEEK, "approaching", p, 0, None) for n, p in enumerate(chances)]
    chart = track_record.chance_chart(replace(samples.report(), nights=stored))
    assert [shape.style for shape in chart.shapes].count("line expected") == 2


def test_an_outcome_outside_its_range_is_marked():
    plain = samples.analysis()
    nights = tuple(
        Night(NOW - n * WEEK, "approaching", 0.5, 0, samples.outlook(NOW, 28, 20), came)
        for n, came in ((12, 20), (8, 90), (4, 0))
    )
    chart = track_record.record_chart(replace(plain, record=replace(plain.record, nights=nights)))
    assert [dot.style for dot in chart.markers] == ["observed", "missed", "missed"]


def test_both_cumulative_charts_share_a_scale_and_only_the_calendar_has_the_gap():
    analysis = samples.analysis()
    by_date, by_activity = cumulative.calendar_chart(analysis), cumulative.active_chart(analysis)
    assert by_date.y == by_activity.y
    assert (len(by_date.shades), len(by_activity.shades)) == (1, 0)
    assert {"Bugs found", "goel-okumoto", "Expected"} < set(by_date.legend)


def test_a_fit_that_another_would_hide_is_not_drawn():
    plain = samples.analysis()
    first, twin, _ = plain.models
    apart = samples.model("duane", tuple(p._replace(bugs=p.bugs + 20) for p in first.curve))
    chart = cumulative.active_chart(replace(plain, models=(first, twin, apart)))
    assert list(chart.legend) == ["Bugs found", "goel-okumoto", "duane"]


def test_no_chart_of_a_dormant_project_has_a_forecast():
    dormant = samples.analysis("dormant")
    for chart in (weekly.recent_chart(dormant), cumulative.calendar_chart(dormant)):
        assert not {"Expected", "90% range"} & set(chart.legend)


def test_a_range_too_narrow_to_see_is_not_in_the_legend():
    fan = tuple(samples.outlook(NOW + n * WEEK, 7, 0.1) for n in range(4))
    legend = weekly.recent_chart(samples.analysis(fan=fan)).legend
    assert "90% range" in legend
    assert "50% range" not in legend


def test_a_release_at_the_left_edge_is_named():
    chart = weekly.recent_chart(samples.analysis(releases=(Release("2.0-beta", NOW - 51 * WEEK),)))
    assert "2.0-beta" in [text.text for text in chart.texts]
