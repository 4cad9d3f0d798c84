"""One analysis, put together."""

from collections.abc import Iterable
from datetime import datetime, timedelta

from miner._analysis import series
from miner._analysis.backtest import RECENT_NIGHTS, replay
from miner._analysis.clock import moment_at
from miner._analysis.forecast import model_results
from miner._analysis.notes import notes
from miner._analysis.observation import Observation, Timeline
from miner._analysis.release.criteria import checklist, judge_each, with_eta
from miner._analysis.release.earlier import compare, line_up
from miner._analysis.release.open_bugs import open_bugs, open_note
from miner._analysis.release.shipping import shipping
from miner._analysis.release.suggestion import suggest_target
from miner._analysis.surge import find_surge
from miner._analysis.verdict.freshness import as_of_now, dated
from miner._analysis.verdict.probability import allowed, span_days
from miner._analysis.verdict.remaining import supported_total
from miner._core.history import History
from miner._core.result import Analysis, PastResult, Verdict
from miner._core.target import MtbfTarget, RateTarget, criteria_of
from miner._core.wording import day, duration
from miner._settings.rules import Rules

WEEKS_AHEAD = 13


def analyze_history(
    history: History,
    rules: Rules,
    *,
    name: str,
    now: datetime,
    as_of: datetime | None = None,
    stale_after: timedelta | None = None,
    replay_all: bool = False,
    replay_recent: int = RECENT_NIGHTS,
) -> Analysis:
    """Analyse a history up to `as_of`, or as far as it is known to be complete."""
    end = _end_of_observation(history, now, as_of)
    observation = Timeline(history, rules).at(end.timestamp())
    verdicts = judge_each(observation)
    verdict = _unobserved(history, rules, now, stale_after) or with_eta(observation, verdicts)
    if as_of is None:
        verdict = (as_of_now if stale_after else dated)(verdict, end, now, rules.timezone)
    is_stale = verdict.state == "stale"
    if is_stale:
        verdicts = [verdict] * len(verdicts)
    on_the_day, chances = shipping(observation, verdicts)
    lineup = line_up(observation)
    earlier_releases, comparison = compare(observation, lineup)
    converging = verdict.state in ("reached", "approaching", "no_target")
    total = supported_total(observation) if converging else None
    coming = range(WEEKS_AHEAD if observation.can_forecast else 0)
    cut_short = [_cut_short(end, rules)] if as_of and end < as_of else []
    return Analysis(
        name=name,
        as_of=end,
        collected_at=history.collected_at,
        scope=observation.scope,
        target=rules.target,
        confidence=rules.confidence,
        target_per_week=_target_per_week(observation),
        verdict=verdict,
        forecast=observation.outlook() if observation.can_forecast else None,
        remaining=total.remaining if total else None,
        cheapest_release=model_results.cheapest_release(observation)
        if verdict.state != "dormant"
        else None,
        bugs=len(observation.bugs),
        first_bug=moment_at(observation.bugs[0]) if len(observation.bugs) else None,
        last_bug=moment_at(observation.bugs[-1]) if len(observation.bugs) else None,
        excluded=series.excluded(observation),
        severities=series.severities(observation),
        newest=series.newest(observation),
        releases=tuple(observation.releases),
        clock=series.clock_summary(observation),
        weeks=series.weeks(observation),
        fan=tuple(observation.outlook(7, after=7 * week) for week in coming),
        cumulative=series.cumulative(observation),
        projection=tuple(observation.outlook(7 * (week + 1)) for week in coming),
        stretch=model_results.stretch(observation),
        models=tuple(
            model_results.model_results(observation, with_totals=verdict.state != "not_converging")
        ),
        level_weight=observation.forecast.level_weight if observation.can_forecast else None,
        record=replay(observation, whole=replay_all, recent=replay_recent),
        notes=(*cut_short, *notes(observation)),
        criteria=checklist(observation, verdicts, chances),
        open=open_bugs(observation),
        open_note=open_note(observation),
        shipping=on_the_day,
        earlier_releases=earlier_releases,
        comparison=comparison,
        suggested_target=suggest_target(observation, lineup),
        forecast_drivers=observation.forecast.drivers if observation.can_forecast else (),
        surge=None if is_stale else find_surge(observation),
    )


def results_at(
    history: History, rules: Rules, dates: Iterable[datetime], *, now: datetime
) -> list[PastResult]:
    """Give the verdict and the forecast at each date, without the rest of an analysis."""
    timeline, results = Timeline(history, rules), []
    for as_of in dates:
        end = _end_of_observation(history, now, as_of)
        observation = timeline.at(end.timestamp())
        forecast = observation.outlook() if observation.can_forecast else None
        results.append(PastResult(end, with_eta(observation, judge_each(observation)), forecast))
    return results


def _end_of_observation(history: History, now: datetime, as_of: datetime | None) -> datetime:
    """Give the as-of time: never later than is known, and with no silence that is yet to come."""
    known = history.observed_until or now
    if history.collected_at is None:  # only the user can say when a file was exported
        return min(as_of or known, now)
    if known > now:  # this machine's clock is behind the tracker's, which must not hide bugs
        known = max([now, *(each.opened_at for each in history.issues if each.opened_at <= known)])
    return min(as_of or known, known)


def _cut_short(end: datetime, rules: Rules) -> str:
    return (
        f"Observation ends on {day(end, rules.timezone)}, before the date asked for, "
        "because nothing later is known."
    )


def _unobserved(
    history: History, rules: Rules, now: datetime, stale_after: timedelta | None
) -> Verdict | None:
    """Give a stale verdict if collection has lapsed, so that missing days do not read as quiet."""
    collected = history.collected_at
    if collected is None:
        if history.observed_until is None and (stale_after or history.issues):
            return Verdict("stale", None, "Cannot tell, because no collection has been completed.")
        return None
    if stale_after is None or abs(now - collected) <= stale_after:
        return None
    when = day(collected, rules.timezone)
    if collected > now:
        reason = f"Cannot tell, because the last collection is dated {when}, in the future."
    else:
        reason = (
            f"Cannot tell, because the last complete collection was {duration(now - collected)} "
            f"ago, on {when}."
        )
    return Verdict("stale", None, reason)


def _target_per_week(observation: Observation) -> float | None:
    """Give the strictest of the criteria that limit the rate of all bugs."""
    rates = (
        7 * allowed(observation, criterion) / span_days(observation, criterion)
        for criterion in criteria_of(observation.rules.target)
        if isinstance(criterion, RateTarget | MtbfTarget)
    )
    return min(rates, default=None)
