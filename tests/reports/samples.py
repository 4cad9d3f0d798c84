"""Invented analyses, so that reports can be tested without the mathematics."""

import math
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from itertools import accumulate

from miner._core.history import Issue, Release
from miner._core.result import (
    LEVELS,
    Analysis,
    ClockSummary,
    CriterionResult,
    CurvePoint,
    EarlierRelease,
    Estimate,
    Eta,
    FlowWeek,
    Gap,
    ModelResult,
    Night,
    OpenBug,
    OpenBugs,
    Outlook,
    Point,
    ReleaseComparison,
    Shipping,
    Slip,
    Stretch,
    SuggestedTarget,
    Surge,
    SurgeSource,
    TrackRecord,
    Verdict,
    Week,
)
from miner._core.target import RateTarget, parse_target
from miner.reports.context import Report, Summary

NOW = datetime(2024, 6, 3, 2, 0, tzinfo=UTC)
WEEK = timedelta(weeks=1)
ETA = Eta(date(2024, 7, 1), date(2024, 8, 5), date(2024, 10, 14))
VERDICTS = {
    verdict.state: verdict
    for verdict in (
        Verdict("reached", 0.96, "The target of 8 bugs per 28 days is reached, at a 96% chance."),
        Verdict(
            "approaching", 0.41, "The target is not met yet, but the bug rate is falling.", ETA
        ),
        Verdict("not_converging", 0.002, "The target is not met, and the rate is not falling."),
        Verdict("too_early", None, "It is too early to say: only 9 days have been observed."),
        Verdict("stale", None, "There is no verdict: the last collection is 5 days old."),
        Verdict("dormant", None, "All activity has stopped, so the silence says nothing."),
        Verdict("no_target", None, "No target is set; about 9 bugs are expected in 28 days."),
    )
}
HOSTILE = (
    "<script>window.broken=1</script>\"'><img src=x onerror=window.broken=1> $x^{$ {{ 7*7 }}"
    "\r\nBcc: someone@example.org \x1b[31m[bold]バグ שלום \u202e\udc80 ../../" + "W" * 120
)


def outlook(start, days, mean):
    spread = math.sqrt(mean + mean**2 / 12)
    scores = (-1.5, -1.2, -0.7, -0.1, 0.6, 1.3, 1.8)
    counts = [max(0, round(mean + score * spread)) for score in scores]
    return Outlook(start, days, mean, dict(zip(LEVELS, counts, strict=True)))


def model(model_id, curve, **changes):
    diagonal = tuple((n / 20, (n / 20) ** 1.2) for n in range(1, 20))
    fitted = ModelResult(
        id=model_id,
        status="ok",
        reason="",
        parameters={"a": Estimate(512.345, 471.2, 566.9), "b": Estimate(0.0061234, 0.005, None)},
        log_likelihood=-321.456,
        aic=646.912,
        total=Estimate(512.345, 471.2, 566.9),
        remaining=Estimate(31.4, 18.6, 52.2),
        intensity=0.3123,
        weight=0.35,
        weight_note="",
        derived={},
        curve=curve,
        u_plot=diagonal,
        y_plot=diagonal,
    )
    return replace(fitted, **changes)


def models(cumulative):
    curve = tuple(point._replace(bugs=point.bugs * 0.97 + 5) for point in cumulative[-40:])
    unfitted = dict.fromkeys(("log_likelihood", "aic", "total", "remaining", "intensity", "weight"))
    unfitted |= {"parameters": {}, "u_plot": (), "y_plot": ()}
    return (
        model("goel-okumoto", curve),
        model("ssd", curve, derived={"secondary_defects": 12.3456}),
        model("weibull", (), status="too_few", reason="it needs at least 5 failures", **unfitted),
    )


def analysis(state="approaching", weeks=70, **changes):
    start = NOW - weeks * WEEK
    gap = Gap(NOW - 24 * WEEK, NOW - 21 * WEEK, "shutdown")
    starts = [start + n * WEEK for n in range(weeks)]
    paces = [0.0 if gap.start <= at < gap.end else 1.0 for at in starts]
    counts = [
        round(pace * (18 * math.exp(-2.2 * n / weeks) + n * 7 % 4 - 1))
        for n, pace in enumerate(paces)
    ]
    totals = zip(starts, accumulate(paces), accumulate(counts), strict=True)
    cumulative = (Point(start, 0, 0), *(Point(at + WEEK, 7 * t, n) for at, t, n in totals))
    nights = tuple(
        Night(at, "approaching", n / weeks / 2, 0, outlook(at, 28, 4.0 * counts[n]), came)
        for n, at in list(enumerate(starts))[8:-4:4]
        for came in [sum(counts[n : n + 4])]
    )
    whole = Analysis(
        name="widgets",
        as_of=NOW,
        collected_at=NOW,
        scope="",
        target=None if state == "no_target" else RateTarget(8, 28),
        confidence=0.9,
        target_per_week=None if state == "no_target" else 2.0,
        verdict=VERDICTS[state],
        forecast=outlook(NOW, 28, 9.2345),
        remaining=Estimate(31.4, 18.6, 52.2),
        cheapest_release=None,
        bugs=sum(counts),
        first_bug=start,
        last_bug=NOW - timedelta(days=1),
        excluded={"pull_request": 1234, "duplicate": 17, "invalid": 0},
        severities={"major": (300, 12), "": (40, 5)},
        newest=(Issue("812", NOW, "Crash on start", "https://tracker.example.org/812"),),
        releases=(Release("2.0", NOW - 40 * WEEK), Release("2.1", NOW - 12 * WEEK)),
        clock=ClockSummary(
            "auto", "UTC", 7.0 * weeks, 7 * sum(paces), (gap,), (*(0.3, 1.6) * 60, *(0.4,) * 48)
        ),
        weeks=tuple(
            Week(*week, 0, pace) for *week, pace in zip(starts, counts, paces, strict=True)
        ),
        fan=tuple(outlook(NOW + n * WEEK, 7, 2.4 * 0.96**n) for n in range(12)),
        cumulative=cumulative,
        projection=tuple(outlook(NOW, 7 * n, 2.2 * n) for n in range(1, 13)),
        stretch=Stretch(start, sum(counts), (), -6.2),
        models=models(cumulative),
        level_weight=0.3,
        record=TrackRecord(nights, len(nights), max(len(nights) - 2, 0), 0.78, 0, 0),
        notes=("Times with no zone were read as UTC.",),
    )
    return replace(whole, **changes)


def empty_analysis(state="too_early"):
    nothing = dict.fromkeys(("forecast", "remaining", "first_bug", "last_bug", "stretch"))
    nothing |= dict.fromkeys(("newest", "releases", "fan", "cumulative", "projection"), ())
    return replace(
        analysis(state, **nothing),
        bugs=0,
        weeks=(),
        models=(),
        notes=(),
        excluded={},
        severities={},
        collected_at=None,
        level_weight=None,
        clock=ClockSummary("auto", "UTC", 0, 0, (), (1.0,) * 168),
        record=TrackRecord((), 0, 0, None, 0, 0),
    )


def report(state="approaching", **changes):
    before = Night(NOW - timedelta(days=1), "approaching", 0.33, analysis().bugs - 2, None)
    return Report(analysis(state, **changes), NOW, "github:acme/widgets", previous=before)


def open_bugs(blocker=1, critical=2, title="Data is lost on resume", **changes):
    ranks = (["blocker"] * blocker + ["critical"] * critical)[:20]
    issues = (
        OpenBug(
            Issue(f"{700 + n}", NOW - 3 * WEEK, title, f"https://tracker.example.org/{n}"), rank
        )
        for n, rank in enumerate(ranks)
    )
    count = blocker + critical + 9
    weeks = tuple(FlowWeek(NOW - n * WEEK, 3, 5, count + 2 * n - 2) for n in range(30, 0, -1))
    by_severity = {"blocker": blocker, "critical": critical, "minor": 9}
    return replace(
        OpenBugs(count, by_severity, blocker + critical, tuple(issues), weeks), **changes
    )


def shipping(days_left=28, **changes):
    when = NOW.date() + timedelta(days=days_left)
    slips = tuple(
        Slip(n, when + n * WEEK, 0.62 + n / 20, outlook(NOW, 0, 8 - n), outlook(NOW, 90, 31 - n))
        for n in (1, 2, 4)
    )
    figures = (0.62, outlook(NOW, 0, 8), outlook(NOW, 90, 31))
    return replace(Shipping(when, *figures, days_left=days_left, slips=slips), **changes)


def curve(last_day, size):
    return tuple(CurvePoint(n, round(size * (n + 180) / 270)) for n in range(-180, last_day, 6))


def release_report(state="approaching", release="3.0", **changes):
    """A release with three criteria, four weeks from its date."""
    parts = {
        "target": parse_target(
            "0 open blocker bugs and 8 bugs per 28 days and 60 bugs after shipping"
        ),
        "criteria": (
            CriterionResult("0 open blocker bugs", False, 0.0, "1 open", "", 0.8),
            CriterionResult("8 bugs per 28 days", False, 0.41, "about 9 expected", "", 0.75),
            CriterionResult("60 bugs after shipping", True, 0.97, "about 31 expected", "", 0.97),
        ),
        "open": open_bugs(title=f"Data is lost in {release}"),
        "shipping": shipping(),
        "earlier_releases": (
            EarlierRelease(f"{release}-2", NOW - 9 * WEEK, 400, 31, None, 350, curve(63, 600)),
            EarlierRelease("1.0", NOW - 60 * WEEK, 800, None, 412, 700, curve(91, 1212)),
        ),
        "comparison": ReleaseComparison(
            f"{release} has fewer bugs at this age.", "better", "versions", release, curve(-27, 500)
        ),
        "forecast_drivers": (f"{release} came out 9 days ago",),
    }
    return report(state, **(parts | changes))


def surge(component="sync"):
    return Surge(
        NOW - WEEK, NOW, 40, 6.2, NOW - WEEK, (SurgeSource("component", component, 30, 1),)
    )


def hostile_report():
    """Every piece of users' text is `HOSTILE`."""
    plain = release_report(
        release=HOSTILE,
        name=HOSTILE,
        surge=surge(HOSTILE),
        criteria=(CriterionResult("0 open blocker bugs", None, None, "", f"{HOSTILE}."),) * 2,
        open=open_bugs(title=HOSTILE, names={"blocker": (HOSTILE,)}),
        open_note=HOSTILE,
        shipping=shipping(note=HOSTILE, slip_note=HOSTILE),
        suggested_target=SuggestedTarget("5 bugs per 28 days", 2, 4, HOSTILE),
        scope=HOSTILE,
        verdict=Verdict("approaching", 0.4, HOSTILE, ETA),
        severities={HOSTILE: (1, 2)},
        newest=(Issue(HOSTILE, NOW, HOSTILE, "javascript:window.broken=1", severity=HOSTILE),),
        releases=(Release("<b>$1$</b>", NOW - 20 * WEEK), Release(HOSTILE, NOW - 40 * WEEK)),
        notes=(HOSTILE,),
    )
    return replace(plain, source=HOSTILE, collection_error=HOSTILE)


def summary(state="approaching", **changes):
    return replace(Summary.of(report(state)), **changes)


def summaries(projects):
    """Every verdict in turn, each under a name of its own."""
    rows = [summary(state) for state in VERDICTS]
    return [replace(rows[n % len(rows)], name=f"project-{n:03}") for n in range(projects)]
