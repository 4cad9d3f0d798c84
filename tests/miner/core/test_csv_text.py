import csv
import io
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.csv_text import csv_text, unguarded


def cells(*row, separator=","):
    text = csv_text(["header"], [row]).removeprefix("\ufeff")
    return [
        c
        for r in list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))[1:]
        for c in r
    ]


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "＝1"])
def test_text_that_would_run_as_a_formula_gets_an_apostrophe(text):
    assert cells(text) == [f"'{text}"]
    assert unguarded(f"'{text}") == text


def test_other_values_are_written_as_they_are():
    noon = datetime(2025, 3, 14, 12, tzinfo=ZoneInfo("Europe/Berlin"))
    assert cells("a-b, 'c'", -1, -0.1 - 0.2, float("inf"), None, True, noon, ("a", "b")) == [
        "a-b, 'c'", "-1", "-0.3", "", "", "true", "2025-03-14T11:00:00Z", "a|b",
    ]  # fmt: skip


def test_terminal_codes_and_half_characters_are_replaced():
    assert cells("\x1b[2J\ud800") == ["\ufffd[2J\ufffd"]


@given(st.text('=+-@;,"\t\r\n a', max_size=8), st.sampled_from(",;\t"))
def test_no_cell_starts_a_formula_whichever_separator_the_spreadsheet_expects(text, separator):
    for cell in cells("key", text, separator=separator):
        assert not cell.lstrip().startswith(tuple("=+-@"))
