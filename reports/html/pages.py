"""The project page and the index, each as one self-contained file."""

import base64
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from typing import NamedTuple

from markupsafe import Markup

from miner._core.csv_text import csv_text
from miner._core.result import LEVELS, Analysis
from miner.reports import evidence, links, ordering, release, summary
from miner.reports.charts import cumulative, releases, track_record, weekly
from miner.reports.charts.diagnostics import model_charts
from miner.reports.checklist import checklist
from miner.reports.context import Report, Summary
from miner.reports.headline import headline
from miner.reports.templating import render


class Download(NamedTuple):
    label: str
    file_name: str
    address: str


class Sparkline(NamedTuple):
    """A trend line, in a box 100 wide and 30 high."""

    points: str
    target: int | None


def project_page(report: Report, json_text: str) -> str:
    """Render a page that stands alone, with no links to other pages."""
    return render("project.html", report=report, body=_body(report, json_text), place="alone")


def site_pages(report: Report, json_text: str, earlier: Sequence[date]) -> tuple[str, str]:
    """Render the latest page, which links to the `earlier` dated ones, and its dated copy."""
    body = _body(report, json_text)
    return (
        render("project.html", report=report, body=body, place="latest", earlier=earlier),
        render("project.html", report=report, body=body, place="dated"),
    )


def index_page(
    summaries: Iterable[Summary], now: datetime, *, unsent_digests: int = 0, timezone: str = "UTC"
) -> str:
    groups = ordering.grouped(summaries)
    return render(
        "index.html",
        groups=groups,
        total=sum(len(group.rows) for group in groups),
        now=now,
        zone=timezone,
        unsent_digests=unsent_digests,
        links=links,
        ordering=ordering,
        release=release,
        summary=summary,
        sparkline=sparkline,
    )


def sparkline(row: Summary) -> Sparkline | None:
    if len(row.trend) < 2:
        return None
    top = max(*row.trend, row.target_per_week or 0, 1)
    last = len(row.trend) - 1
    points = (
        f"{n * 100 // last},{30 - round(30 * bugs / top)}" for n, bugs in enumerate(row.trend)
    )
    target = None if row.target_per_week is None else 30 - round(30 * row.target_per_week / top)
    return Sparkline(" ".join(points), target)


def _body(report: Report, json_text: str) -> Markup:
    analysis = report.analysis
    charts = {
        "recent": weekly.recent_chart(analysis),
        "whole": weekly.whole_chart(analysis),
        "flow": releases.flow_chart(analysis),
        "backlog": releases.backlog_chart(analysis),
        "releases": releases.releases_chart(analysis),
        "chance": track_record.chance_chart(report),
        "record": track_record.record_chart(analysis),
        "calendar": cumulative.calendar_chart(analysis),
        "active": cumulative.active_chart(analysis),
        "week": cumulative.week_chart(analysis.clock),
    }
    body = render(
        "project/body.html",
        report=report,
        analysis=analysis,
        zone=analysis.clock.timezone,
        headline=headline(analysis, report.generated_at),
        checklist=checklist(analysis),
        release=release,
        charts=charts,
        downloads=_downloads(analysis, json_text),
        summary=summary,
        evidence=evidence,
        weekly=weekly,
        model_charts=model_charts,
        web_link=links.web_link,
    )
    return Markup(body)


def _downloads(analysis: Analysis, json_text: str) -> list[Download]:
    name = links.folder_name(analysis.name)
    weeks, record = _weeks_csv(analysis), _record_csv(analysis)
    return [
        Download("Weeks and forecast (CSV)", f"{name}-weeks.csv", _data("text/csv", weeks)),
        Download("Past forecasts (CSV)", f"{name}-record.csv", _data("text/csv", record)),
        Download("This analysis (JSON)", f"{name}.json", _data("application/json", json_text)),
    ]


def _weeks_csv(analysis: Analysis) -> str:
    header = ("week_start", "bugs", "bulk", "activity", "expected", *(f"q{p}" for p in LEVELS))
    blank = (None,) * (len(LEVELS) + 1)
    past = [(w.start, w.bugs, w.bulk, round(w.activity, 3), *blank) for w in analysis.weeks]
    ahead = [
        (o.start, None, None, None, round(o.mean, 2), *(o.quantiles[p] for p in LEVELS))
        for o in analysis.fan
    ]
    return csv_text(header, [*past, *ahead])


def _record_csv(analysis: Analysis) -> str:
    header = ("as_of", "state", "probability", "days", "expected", "q0.05", "q0.95", "actual")
    rows = []
    for night in analysis.record.nights:
        if outlook := night.forecast:
            chance = None if night.probability is None else round(night.probability, 4)
            said = (round(outlook.mean, 2), outlook.quantiles[0.05], outlook.quantiles[0.95])
            rows.append((night.as_of, night.state, chance, outlook.days, *said, night.actual))
    return csv_text(header, rows)


def _data(media_type: str, text: str) -> str:
    encoded = base64.b64encode(text.encode(errors="replace")).decode()
    return f"data:{media_type};charset=utf-8;base64,{encoded}"
