from dataclasses import replace

from miner._core.history import Release
from miner.reports.charts import releases, weekly
from tests.reports import samples
from tests.reports.samples import NOW, WEEK


def test_releases_are_drawn_on_one_axis_of_days_from_their_ship_dates():
    chart = releases.releases_chart(samples.release_report().analysis)
    assert list(chart.legend) == ["3.0-2", "1.0", "3.0 (this one)"]
    assert [tick.label for tick in chart.x.ticks if not tick.minor][2:] == ["−60", "0", "+60"]
    [today] = chart.markers
    assert today.x < 100 * chart.x.share(0)


def test_earlier_releases_are_drawn_though_this_one_has_no_date():
    chart = releases.releases_chart(samples.release_report(comparison=None).analysis)
    assert list(chart.legend) == ["3.0-2", "1.0"]


def test_the_backlog_runs_on_to_a_ship_date_only_while_that_is_to_come():
    def legend(days_left):
        analysis = samples.release_report(shipping=samples.shipping(days_left)).analysis
        return list(releases.backlog_chart(analysis).legend)

    assert legend(28) == ["Open", "90% range", "Expected"]
    assert legend(-3) == ["Open"]


def test_without_closing_times_no_closings_are_drawn_as_zero():
    analysis = samples.analysis(open=samples.open_bugs(weeks=()))
    assert releases.flow_chart(analysis) is None
    assert releases.backlog_chart(analysis) is None


def test_the_weekly_chart_names_a_main_release_before_the_sprint_that_follows_it():
    both = (Release("1.0", NOW - 20 * WEEK), Release("Sprint 9", NOW - 19.5 * WEEK))
    chart = weekly.recent_chart(replace(samples.release_report().analysis, releases=both))
    assert [text.text for text in chart.texts] == ["Forecast", "1.0"]
