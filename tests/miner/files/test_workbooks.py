import io
import re
import zipfile
from datetime import UTC, datetime

import openpyxl
import pytest

from miner._core.errors import InputError

MOMENT = datetime(2025, 3, 4, 17, 6, tzinfo=UTC)
ISSUES = [
    ["Defects, first quarter"],
    [],
    [None, "ID", "Summary", "Created", "Version"],
    [None, 1.0, "Crash", MOMENT.replace(tzinfo=None), 2.1],
    [None, 2, "Hang", 45720.7125],
    [None, 3, "Leak", "soon"],
]
SFRAT = {
    "SYS": [["FN", "IF", "FT"], [1, 4, 4], [2, 9.5, 13.5]],
    "Weekly": [["T", "FC", "CFC"], [1, 9, 9], [2, 6, 15]],
}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    saved = io.BytesIO()
    book.save(saved)
    return saved.getvalue()


def with_sheet_edited(content, edit):
    saved = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(saved, "w") as new:
        for name in old.namelist():
            new.writestr(name, edit(old.read(name)) if "sheet1" in name else old.read(name))
    return saved.getvalue()


def test_date_cells_and_day_numbers_need_no_order(reading):
    history = reading(workbook(Issues=ISSUES))
    assert [(i.key, i.opened_at, i.versions) for i in history.issues] == [
        ("1", MOMENT, ("2.1",)),
        ("2", MOMENT, ()),
    ]
    assert history.notes[0] == "Skipped 1 row with no readable opening date: row 6."


def test_sheets_of_notes_are_passed_over(reading):
    book = workbook(About=[["Created by", "A. User"], ["Notes"]], Empty=[], Issues=ISSUES)
    assert len(reading(book).issues) == 2


def test_the_first_of_several_sheets_is_read_and_the_others_named(reading):
    log = reading(workbook(**SFRAT))
    assert log.failures.end == 13.5
    assert log.notes == ("The sheet 'SYS' was read. For 'Weekly', give --sheet.",)


@pytest.mark.parametrize("sheet", ["weekly", "2"])
def test_a_sheet_is_chosen_by_name_or_number(reading, sheet):
    log = reading(workbook(**SFRAT), sheet=sheet)
    assert (log.failures.count, log.notes) == (15, ())


def test_an_unknown_sheet_is_refused_with_the_known_ones(reading):
    with pytest.raises(InputError, match=r"no sheet 'X'.*'SYS', 'Weekly'"):
        reading(workbook(**SFRAT), sheet="X")


def test_a_fault_in_one_sheet_is_not_hidden_by_reading_the_next(reading):
    with pytest.raises(InputError, match=r"sheet 'A'.*--date-order"):
        reading(workbook(A=[["Key", "Created"], ["W-1", "1/2/2025"]], B=ISSUES))


def test_a_wrong_recorded_size_cuts_off_no_rows(reading):
    def shrink(sheet):
        return re.sub(rb'<dimension ref="[^"]*"', b'<dimension ref="A1:B2"', sheet)

    assert len(reading(with_sheet_edited(workbook(Issues=ISSUES), shrink)).issues) == 2


def test_a_damaged_workbook_is_refused(reading):
    book = workbook(Issues=ISSUES)
    with pytest.raises(InputError, match="no sound"):
        reading(with_sheet_edited(book, lambda sheet: sheet[:-300]))
    with pytest.raises(InputError, match="damaged"):
        reading(book[:-300])
