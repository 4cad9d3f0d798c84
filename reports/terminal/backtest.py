"""A backtest in the terminal."""

from collections.abc import Sequence
from zoneinfo import ZoneInfo

from miner._core.result import Analysis, Night, TrackRecord
from miner._core.wording import STATE_NAMES, UNKNOWN, about, bug_range, count, percent
from miner.reports.terminal.output import say, show_table

_NIGHT = ("Date", "Verdict", "Chance", "Forecast", "90% interval", "Came", "")
_FILE = ("File", "Forecasts", "Interval held", "Loss", "Called reached", "Broken")


def show_backtest(analyses: Sequence[Analysis]) -> None:
    total = TrackRecord.pooled([analysis.record for analysis in analyses])
    say(_summary(total), "bold")
    say()
    if len(analyses) > 1:
        rows = [_file_row(analysis.name, analysis.record) for analysis in analyses]
        show_table(_FILE, [*rows, _file_row("all", total)], right=range(1, 6))
    elif nights := analyses[0].record.nights:
        zone = ZoneInfo(analyses[0].clock.timezone)
        show_table(_NIGHT, [_night_row(night, zone) for night in nights], right=range(2, 6))
    if total.scored:
        say()
        say("Forecasts are for 28 days. Labels and resolutions are today's, not those of the time.")


def _summary(record: TrackRecord) -> str:
    if not record.scored:
        return "No forecast can be scored: that takes 10 bugs, and 28 more days to compare with."
    text = (
        f"The 90% interval held in {record.held:,} of {count(record.scored, 'forecast')} "
        f"({record.held / record.scored:.0%})."
    )
    if record.loss is not None:
        text += f' The loss was {record.loss:.2f} times that of "the same as last month".'
    if record.reached_calls:
        text += (
            f" The days that followed broke {record.broken_calls:,} of {record.reached_calls:,} "
            '"reached" calls.'
        )
    return text


def _night_row(night: Night, zone: ZoneInfo) -> tuple[str, ...]:
    date = night.as_of.astimezone(zone).date().isoformat()
    said = (date, STATE_NAMES[night.state], percent(night.probability))
    if night.forecast is None:
        return (*said, UNKNOWN, UNKNOWN, UNKNOWN, "")
    low, high, came = night.forecast.quantiles[0.05], night.forecast.quantiles[0.95], night.actual
    miss = "" if came is None or low <= came <= high else "above" if came > high else "below"
    outcome = UNKNOWN if came is None else f"{came:,}"
    return (*said, about(night.forecast.mean), bug_range(low, high), outcome, miss)


def _file_row(name: str, record: TrackRecord) -> tuple[str, ...]:
    return (
        name,
        f"{record.scored:,}",
        f"{record.held / record.scored:.0%}" if record.scored else UNKNOWN,
        UNKNOWN if record.loss is None else f"{record.loss:.2f}",
        f"{record.reached_calls:,}",
        f"{record.broken_calls:,}",
    )
