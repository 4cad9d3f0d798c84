"""A project's verdict as a badge, for a README or a dashboard."""

from miner._core.result import State
from miner.reports.context import Summary
from miner.reports.ordering import has_lost_target, verdict_name
from miner.reports.templating import render

_GREEN, _BLUE, _AMBER, _RED, _GREY = "#136c3a", "#1556b8", "#8a4b00", "#ae2323", "#566170"
_COLOURS: dict[State | None, str] = {
    "reached": _GREEN,
    "approaching": _BLUE,
    "not_converging": _AMBER,
    "dormant": _AMBER,
    "stale": _RED,
}


def badge_svg(row: Summary) -> str:
    """Draw the badge. It holds no users' text, and its text is fitted to its box in any font."""
    text = verdict_name(row).lower()
    if row.state == "reached" and row.severe_bugs:
        text += f", {row.severe_bugs:,} severe open"
    colour = _RED if has_lost_target(row) else _COLOURS.get(row.state, _GREY)
    return render("badge.svg", text=text, colour=colour, width=round(6.1 * len(text)))
