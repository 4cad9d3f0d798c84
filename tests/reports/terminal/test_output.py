import io
import re
from contextlib import redirect_stdout
from datetime import timedelta

import pytest
from rich.cells import cell_len

from miner.reports.context import Report, Summary
from miner.reports.terminal import output as terminal
from tests.reports import samples
from tests.reports.samples import NOW


@pytest.fixture(autouse=True)
def _narrow_screen(monkeypatch):
    for name in ("FORCE_COLOR", "NO_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("COLUMNS", "60")
    monkeypatch.setenv("TERM", "xterm")


class Screen(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize("state", samples.VERDICTS)
def test_a_piped_analysis_leads_with_its_sentence_unwrapped_and_plain(state, capsys):
    terminal.show_analysis(samples.report(state))
    output = capsys.readouterr().out
    assert output.splitlines()[0] == samples.VERDICTS[state].reason
    assert re.search(r"^Left out +pull requests: 1,234; duplicates: 17$", output, re.MULTILINE)
    assert "Times with no zone were read as UTC." in output
    assert not re.search("[\x1b─│]| \n", output)


def test_a_screen_gets_colour_and_lines_that_fit():
    with redirect_stdout(Screen()) as screen:
        terminal.show_analysis(samples.report("reached"))
        terminal.show_status(samples.summaries(7), NOW)
    assert screen.getvalue().startswith("\x1b[1;32mThe target")
    plain = re.sub("\x1b\\[[0-9;]*m", "", screen.getvalue())
    assert max(map(cell_len, plain.splitlines())) <= 60


def test_escape_codes_and_markup_in_users_text_stay_text(capsys):
    report = samples.hostile_report()
    terminal.show_analysis(report)
    terminal.show_status([Summary.of(report)], NOW)
    output = capsys.readouterr().out
    assert "[bold]バグ" in output
    assert not set(output) & set("\x1b\r\u202e")


def test_an_output_that_is_only_ascii_still_gets_readable_text():
    stream = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    with redirect_stdout(stream):
        terminal.show_analysis(samples.report(name="バグ"))
    assert b'"the same as last month"' in stream.buffer.getvalue()


def test_a_project_with_no_issues_still_gets_its_count(capsys):
    terminal.show_analysis(Report(samples.empty_analysis(), NOW))
    assert "0 bugs" in capsys.readouterr().out


def test_status_gives_sentences_then_a_row_for_each_project_then_faults(capsys):
    late = samples.summary(name="late", unsent=2, collected_at=NOW - timedelta(hours=5))
    terminal.show_status([Summary("new", None, "Not analysed yet."), late], NOW, unsent_digests=1)
    lines = [re.sub("  +", "|", line) for line in capsys.readouterr().out.splitlines()]
    assert lines == [
        f"late: {late.reason}",
        "new: Not analysed yet.",
        "",
        "Project|Verdict|Chance|Open|Expected|Analysed|Collected|Unsent",
        "late|Approaching|41%|–|Aug 2024|just now|5 hours ago|2",
        "new|No verdict yet|–|–|–|never|never|0",
        "",
        "late: 2 alerts unsent.",
        "1 digest unsent.",
    ]


def test_columns_line_up_beside_wide_letters(capsys):
    terminal.show_table(("Name", "Bugs"), [("バグバグ", "7"), ("a", "1,200")], right=(1,))
    assert capsys.readouterr().out == "Name       Bugs\nバグバグ      7\na         1,200\n"
