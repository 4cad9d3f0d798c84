"""Failure data that can be read in more than one way: what settles it, and what is refused."""

import re
from datetime import date, timedelta
from itertools import accumulate

import pytest

from miner._core.errors import InputError

ROWS = range(1, 15)
COUNTS = [9, 8, 11, 6, 5, 7, 3, 3, 2, 1, 4, 0, 1, 0]
GAPS = [7, 22, 15, 140, 61, 9, 230, 185, 410, 96, 775, 640, 1310, 980]
HOURS = [40, 38, 42, 20, 40, 35, 44, 40, 16, 40, 39, 41, 40, 25]
SEVERITIES = [1, 2, 3, 1, 1, 2, 4, 3, 2, 1, 3, 3, 2, 1]
TOTALS, TIMES, ENDS = (list(accumulate(values)) for values in (COUNTS, GAPS, HOURS))
WEEKS = [date(2025, 1, 6) + timedelta(weeks=n) for n in range(14)]
# Each as (failures, end of observation).
TIMED, COUNTED, BY_HOURS, BY_DAYS = (14, 4880), (60, 14), (60, 500), (60, 98)


def table(above, *columns, sep=",", below=""):
    rows = (sep.join(map(str, row)) for row in zip(*columns, strict=True))
    return "\n".join([above, *rows, below]).lstrip()


def size(log):
    return log.failures.count, log.failures.end


def advice(message):
    """Each set of --column options that the message offers."""
    offers = re.findall(r"(?:--column \w+=\w+ ?)+", message)
    return [dict(re.findall(r"(\w+)=(\w+)", offer)) for offer in offers]


SETTLED = {
    "legend over commas": (table("Col 1: no\nCol 2 - time between failures", ROWS, GAPS), TIMED),
    "legend, no row numbers": (
        table("Run 4\nColumn1: Time (hours)\nColumn2: Number of failures", ENDS, COUNTS),
        BY_HOURS,
    ),
    "legend of totals": (
        table("Counts, by week\nColumn1: Week\nColumn2: Cum. faults\n--", ROWS, TOTALS, sep="\t"),
        COUNTED,
    ),
    "row numbers under a title": (table("System A", ROWS, GAPS), TIMED),
    "a spreadsheet's own headers": (table("Column1,Column2", ROWS, GAPS), TIMED),
    "a title with a header's words": (table("Time data", ROWS, GAPS, sep=" "), TIMED),
    "prose over a header": (table("Times are in hours\nFN FT", ROWS, TIMES, sep=" "), TIMED),
    "a row of units": (table("Failure,TBF\n(number),(hours)", ROWS, GAPS), TIMED),
    "units in cells": (table("", ROWS, [f"{gap} min" for gap in GAPS], sep=" "), TIMED),
    "mixed units": ("No,TBF\n1,30 min\n2,2 hours\n3,1 hour\n4,1.5h\n", (4, 5)),
    "durations": ("Failure,TBF\n1,0:30:00\n2,2:00:00\n3,1:15:00\n", (3, 3.75)),
    "ranges": (
        table("Time interval,Failures", map("{}-{}".format, [0, *ENDS[:-1]], ENDS), COUNTS),
        BY_HOURS,
    ),
    "a statistic below": (table("Failure,TBF", ROWS, GAPS, below="\nMTTF,348.5"), TIMED),
    "a bare total": (table("Week,Bugs", map("W{}".format, ROWS), COUNTS, below=",60"), COUNTED),
    "weeks to come": (table("Week Bugs", ROWS, COUNTS, sep=" ", below="15\n16"), COUNTED),
    "a second table": (table("FN,IF", ROWS, GAPS, below="\nCounts\nT,FC\n1,9\n2,5"), TIMED),
    "thousands": (table("FN;FT", ROWS, map("{:,}".format, TIMES), sep=";"), TIMED),
    "thousands with a point": (table("FT", [f"{t:,}".replace(",", ".") for t in TIMES]), TIMED),
    "one row": (" ".join(map(str, GAPS)), TIMED),
    "rows across": (
        table("", *zip(["Week", *ROWS], ["Faults", *COUNTS], strict=True)),
        COUNTED,
    ),
    "weeks and anything": (table("Week,Release 1", ROWS, TOTALS), COUNTED),
    "found and fixed": (table("Week,Found,Fixed", ROWS, COUNTS, SEVERITIES), COUNTED),
    "rising hours": (table("Hours,Failures", ENDS, COUNTS), BY_HOURS),
    "every tenth day": (table("Day,Bugs", range(10, 150, 10), COUNTS), (60, 140)),
    "intervals from 0": (table("T,FC", range(14), COUNTS), COUNTED),
    "failures numbered as a total": (table("Cumulative failures,Time", ROWS, TIMES), TIMED),
    "evenly spaced failures": (table("FN,FT", ROWS, range(10, 150, 10)), (14, 140)),
    "no first interval": (table("FN,IF,FT", ROWS, ["", *GAPS[1:]], TIMES), TIMED),
    "times, then intervals": (table("", ROWS, TIMES, GAPS, sep=" "), TIMED),
    "hours, then counts": (table("", ROWS, HOURS, COUNTS, sep=" "), BY_HOURS),
    "rising counts with their total": (
        table("T,FC,CFC", ROWS, sorted(COUNTS), accumulate(sorted(COUNTS))),
        COUNTED,
    ),
    "dates and counts": (table("", WEEKS, COUNTS), BY_DAYS),
    "dates and totals": (table("Date,Cumulative defects", WEEKS[::-1], TOTALS[::-1]), BY_DAYS),
    "numbered dates": (table("No,Date,Defects", ROWS, WEEKS, COUNTS), BY_DAYS),
    "times between, numbered from 0": (table("T,Y", range(14), GAPS), TIMED),
    "an origin": (table("FN,FT\n0,0", ROWS, TIMES), TIMED),
    "pandas' header": (table(",0", range(14), GAPS), TIMED),
    "a formula's names": (table("t,N(t)", ENDS, TOTALS), BY_HOURS),
    "a lone total": (table("Failures", COUNTS, below="60"), COUNTED),
    "blocks side by side": (table("No,TBF,No,TBF", ROWS[:7], GAPS[:7], ROWS[7:], GAPS[7:]), TIMED),
    "CASRE's counts, unnumbered": (table("", COUNTS, [7] * 14, [1] * 14, sep=" "), BY_DAYS),
    "CASRE's times, unnumbered": (table("", GAPS, [1] * 14, sep=" "), TIMED),
    "intervals and times, unnumbered": (table("", GAPS, TIMES, sep=" "), TIMED),
    "Rsrat": (table("time,fault,indicator", GAPS, [0] * 14, [1] * 13 + [0]), (13, 4880)),
    "censored": (table("TBF,Censored", GAPS, ["no"] * 13 + ["yes"]), (13, 4880)),
    "suspended": (table("Time,State", TIMES, "F" * 13 + "S"), (13, 4880)),
    "runs": (table("Run,Duration,Result", ROWS, HOURS, ["Pass", "Fail"] * 7), (7, 500)),
    "a status of something else": (table("Time,Status", TIMES, [0, 1] * 7), TIMED),
    "an outcome beside counts": (table("T,FC,Result", ROWS, COUNTS, ["ok", "fail"] * 7), COUNTED),
    "one failure a day at most": (table("Day,Failed", ROWS, [0, 1] * 7), (7, 14)),
    "weeks left out": (
        table("Week,Bugs", map("Week {}".format, [*ROWS[:13], 30]), COUNTS),
        (60, 30),
    ),
    "months left out": ("Month,Bugs\n2024-11,5\n2024-12,3\n2025-03,1\n", (9, 5)),
    "weeks of two years": ("Week,Bugs\nW51,5\nW52,3\nW1,1\n", (9, 3)),
    "months of two years": ("Year,Month,Bugs\n2024,11,5\n2024,12,3\n2025,1,1\n", (9, 3)),
    "opened and closed": (table("Week,Opened,Closed", WEEKS, COUNTS, SEVERITIES), BY_DAYS),
}
UNSETTLED = {
    "totals headed as counts": (table("T,FC", ROWS, TOTALS), COUNTED),
    "totals with a slip": (table("T,FC", ROWS, [*TOTALS[:11], 61, 60, 62]), (625, 14)),
    "totals of both": (table("Week,CPU Hours,Defects Found", ROWS, ENDS, TOTALS), BY_HOURS),
    "dated totals": (table("Week ending,Total bugs", WEEKS, TOTALS), BY_DAYS),
    "times headed as intervals": (table("Failure,Time to failure", ROWS, TIMES), TIMED),
    "intervals headed as times": (table("Failure,Failure time", ROWS, GAPS), TIMED),
    "bare counts that rise": (table("", COUNTS[::-1]), COUNTED),
    "bare large counts": (table("", [400 + 7 * count for count in COUNTS]), (6020, 14)),
    "bare totals": (table("", ROWS, TOTALS, sep=" "), COUNTED),
    "bare counts and lengths": (table("", ROWS, COUNTS, [7] * 14, sep=" "), BY_DAYS),
    "bare counts and totals": (table("", ROWS, COUNTS, TOTALS, sep=" "), COUNTED),
    "bare ends and totals": (table("", ROWS, ENDS, TOTALS, sep=" "), BY_HOURS),
    "numbered times": (table("Time,Qty", ROWS, COUNTS), COUNTED),
    "a backlog by date": (table("Date,Open bugs", WEEKS, COUNTS), BY_DAYS),
    "times that outrun their intervals": (table("TBF,FT", GAPS, [*TIMES[:13], 6000]), (14, 6000)),
    "totals that outrun their counts": (table("FC,CFC", COUNTS, [*TOTALS[:13], 70]), (70, 14)),
    "two kinds of counts": (table("Week,Major bugs,Minor bugs", ROWS, SEVERITIES, COUNTS), COUNTED),
    "two kinds by date": (table("Date,UI bugs,API bugs", WEEKS, SEVERITIES, COUNTS), BY_DAYS),
    "bare intervals and days": (table("", ROWS, GAPS, TOTALS, sep=" "), TIMED),
    "counts headed as an index": (table("t,n", ROWS, COUNTS), COUNTED),
    "dates and anything": (table("Date,Qty", WEEKS, COUNTS), BY_DAYS),
}
LEFT_OUT = {
    "effort": table("T,FC,E,F", ROWS, COUNTS, HOURS, GAPS),
    "effort with no name": table("T,FC,,", ROWS, COUNTS, HOURS, GAPS),
    "effort with no header": table("", ROWS, COUNTS, HOURS, GAPS, GAPS),
    "effort by date": table("Date,Test hours,Defects", WEEKS[::-1], HOURS[::-1], COUNTS[::-1]),
    "effort as a total": table("Week,Faults,Rig clock", ROWS, COUNTS, ENDS),
}


@pytest.mark.parametrize(("text", "wanted"), SETTLED.values(), ids=SETTLED)
def test_what_the_file_says_settles_the_reading(reading, text, wanted):
    assert size(reading(text)) == wanted


@pytest.mark.parametrize(("text", "wanted"), UNSETTLED.values(), ids=UNSETTLED)
def test_two_plausible_readings_are_refused_and_an_offered_option_works(reading, text, wanted):
    with pytest.raises(InputError) as refusal:
        reading(text)
    results = []
    for columns in advice(str(refusal.value)):
        try:
            log = reading(text, columns=columns)
        except InputError as error:
            assert "Mend a total that falls" in str(error)  # noqa: PT017
        else:
            results.append(size(log) if hasattr(log, "failures") else None)
    assert wanted in results


@pytest.mark.parametrize("text", LEFT_OUT.values(), ids=LEFT_OUT)
def test_a_column_that_is_left_out_is_named_with_the_option_that_uses_it(reading, text):
    (note,) = (note for note in reading(text).notes if note.startswith("Not used"))
    assert BY_HOURS in [size(reading(text, columns=columns)) for columns in advice(note)]


def test_dated_totals_may_have_their_effort(reading):
    text = table("Date,Effort,Cumulative faults", WEEKS, HOURS, TOTALS)
    assert size(reading(text, columns={"length": "Effort"})) == BY_HOURS


def test_numbers_beside_issues_are_no_counts(reading):
    text = table("Created,Type,Crashes", WEEKS, ["Bug"] * 14, COUNTS)
    assert len(reading(text).issues) == 14


def test_execution_time_beside_dates_is_named(reading):
    text = table("Failure no,Date,Time between failures (h)", ROWS, WEEKS, GAPS)
    (note,) = (note for note in reading(text).notes if "taken from the dates" in note)
    assert size(reading(text, columns=advice(note)[0])) == TIMED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (table("FN,FT", ROWS, [*TIMES[:4], 24500, *TIMES[5:]]), "line 6 is above the rows after"),
        (table("FN,FT", ROWS, [*TIMES[:4], 24, *TIMES[5:]]), "line 6 is below the row before"),
        (table("T,CFC", ROWS, [9, 17, 280, *TOTALS[3:]]), "line 4 is above the rows after"),
        (table("FN,IF", ROWS, map("{:,}".format, GAPS)), "line 14 has 3 values"),
        (table("", ROWS, ["#N/A", *GAPS[1:]]), "line 1 has '#N/A'"),
        (table("Date,Bugs", WEEKS, [""] * 14), "'Bugs' has no count"),
        (table("FN,IF", ROWS[::-1], GAPS), "line 3 .* oldest first"),
        (table("Week,Bugs", map("W{}".format, ROWS[::-1]), COUNTS), "line 3 .* oldest first"),
        (table("Year,Bugs", range(2024, 2010, -1), COUNTS), "line 3 .* oldest first"),
        (table("Hours", ROWS, [2.5] * 14, HOURS, [1] * 14, sep="\t"), "line 2 .* not whole"),
        (table("Date,Bugs", WEEKS, [*COUNTS[:5], "n/a", *COUNTS[6:]]), "line 7 has 'n/a'"),
    ],
)
def test_an_error_blames_the_line_that_is_wrong(reading, text, message):
    with pytest.raises(InputError, match=message):
        reading(text)


@pytest.mark.parametrize(
    ("header", "values", "wanted"), [("Week,Bugs", COUNTS, (11, 7)), ("FN,IF", GAPS, (7, 4396))]
)
def test_stacked_series_are_never_joined(reading, header, values, wanted):
    text = table(f"Build,{header}", "AAAAAAABBBBBBB", [*ROWS[:7]] * 2, values)
    with pytest.raises(InputError, match=r"line 9 .* --column project=HEADER"):
        reading(text)
    with pytest.raises(InputError, match=r"2 projects: 'A', 'B'.*--file-project"):
        reading(text, columns={"project": "Build"})
    assert size(reading(text, columns={"project": "Build"}, project="b")) == wanted


@pytest.mark.parametrize("header", ["Week,Open bugs", "Week,Remaining faults", "No,Time to repair"])
def test_numbers_that_are_headed_as_something_else_are_no_failures(reading, header):
    with pytest.raises(InputError, match="no column of"):
        reading(table(header, ROWS, COUNTS))


def test_rows_of_modules_are_no_intervals(reading):
    text = table("Module,Failures,Hours", "ABCDEFGHIJKLMN", COUNTS, HOURS)
    with pytest.raises(InputError, match="'Module'") as refusal:
        reading(text)
    assert size(reading(text, columns=advice(str(refusal.value))[0])) == BY_HOURS


def test_severities_stay_with_the_rows_that_failed(reading):
    log = reading("Time,Event,Severity\n4,1,high\n9,0,\n12,1,low\n")
    assert (log.failures.times.tolist(), log.severities) == ([4, 12], ("high", "low"))
    assert "marks 1 row as time with no failure" in log.notes[0]


@pytest.mark.parametrize(
    ("header", "values", "types"),
    [("is_bug", ("1", "0"), ["bug", "other"]), ("Severity", ("minor", "Feature"), ["", "feature"])],
)
def test_a_flag_or_a_severity_may_give_the_type(reading, header, values, types):
    history = reading(table(f"id,created,{header}", (1, 2), WEEKS[:2], values))
    assert [issue.type for issue in history.issues] == types


def test_a_status_of_waiting_is_open(reading):
    text = table("id,created,status", (1, 2, 3), WEEKS[:3], ("Ready for QA", "In Dev", "Parked"))
    assert [issue.is_closed for issue in reading(text).issues] == [False, False, None]


@pytest.mark.parametrize(
    ("header", "note"), [("Project ID", "2 projects"), ("Comment", "repeat a key .* line 3")]
)
def test_a_repeated_key_is_explained(reading, header, note):
    history = reading(table(f"id,created,{header}", (1, 1), WEEKS[:2], "AB"))
    assert [
        len(re.findall(words, " ".join(history.notes))) for words in (note, "repeat|projects")
    ] == [1, 1]
