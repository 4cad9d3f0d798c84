from datetime import UTC, datetime, timedelta

import pytest
from babel.dates import format_datetime
from hypothesis import given
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._files.reader import read

MOMENT = datetime(2025, 3, 14, 17, 6, tzinfo=UTC)
LOCALES = "en_US en_GB de fr es pt it nl ru uk pl cs hr hu tr sv da fi ja ko zh zh_TW el"


def table(*cells, header="Created"):
    return f"Key\t{header}\n" + "".join(f"W-{n}\t{cell}\n" for n, cell in enumerate(cells, 1))


def opened(history):
    return [issue.opened_at for issue in history.issues]


def days(history):
    return [f"{moment:%Y-%m-%d}" for moment in opened(history)]


@pytest.mark.parametrize(
    "cell",
    [
        "2025-03-14T17:06:00Z", "2025-03-14T18:06:00.000+0100", "2025-03-14 17:06",
        "20250314T170600Z", "2025-03-14 10:06:00 -0700", "2025-03-14 17:06:00 UTC",
        "2025-03-14 10:06 PDT", "2025-03-14 18:06 Europe/Berlin",
        "2025-03-14T18:06+01:00[Europe/Berlin]", "20250314170600", "2025-03-14 5:06 PM",
        "2025/3/14 17:06:00", "3/14/2025 5:06:00 PM", "3/14/25, 5:06\u202fp.m.",
        "14.03.2025 17:06", "14.3.2025 17.06", "14. 3. 2025 17:06", "14-03-2025 17h06",
        "17:06 14/03/2025", "14/Mar/25 5:06 PM", "14-MAR-25 05.06.00 PM", "Mar. 14, 2025 17:06",
        "March 14th, 2025 at 5:06pm", "Friday, 14 March 2025 17:06",
        "Fri, 14 Mar 2025 20:06:00 +0300", "Fri Mar 14 17:06:00 UTC 2025",
        "Fri Mar 14 17:06:00 2025", "Fri Mar 14 12:06:00 2025 -0500", "14/Mrz/25 17:06",
        "14/mars/25 5:06 PM", "Fri Mar 14 2025 22:36:00 GMT+0530 (India Standard Time)",
        "14 de marzo de 2025 17:06", "14/мар/25 17:06", "14 марта 2025 г., 17:06",
        "2025年3月14日 17時06分", "2025/03/14 午後 05:06", "2025. 3. 14. 오후 5:06",
        "14/三月/25 5:06 下午", "14/3月/25 5:06 PM", "２０２５/０３/１４ １７:０６", "1741971960",
        "1741971960000", "/Date(1741971960000)/", "45730.7125", "45730,7125",
    ],
)  # fmt: skip
def test_one_moment_reads_alike_however_it_is_written(reading, cell):
    assert opened(reading(table(cell))) == [MOMENT]


@pytest.mark.parametrize(
    ("cell", "hour"),
    [
        ("2025. 3. 14. PM 5:14", 17), ("2025-03-14 AM 12:14", 0), ("2025/3/14 晚上8:14", 20),
        ("14.03.2025 ÖS 5:14", 17), ("am 14. März 2025 12:14", 12),
    ],
)  # fmt: skip
def test_the_half_of_the_day_may_stand_just_before_the_time(reading, cell, hour):
    assert opened(reading(table(cell))) == [MOMENT.replace(hour=hour, minute=14)]


@pytest.mark.parametrize(("clock", "hour"), [("12:14 AM", 0), ("12:14 PM", 12), ("1:14 PM", 13)])
def test_twelve_comes_first_on_a_twelve_hour_clock(reading, clock, hour):
    assert opened(reading(table(f"03/Feb/25 {clock}")))[0].hour == hour


@pytest.mark.parametrize("locale", LOCALES.split())
@pytest.mark.parametrize("width", ["short", "medium", "long"])
def test_a_year_of_dates_reads_as_each_locale_writes_it(reading, locale, width):
    moments = [MOMENT + timedelta(days=11 * n, hours=5 * n) for n in range(36)]
    cells = [format_datetime(moment, width, locale=locale) for moment in moments]
    assert opened(reading(table(*cells))) == moments


def test_one_date_settles_the_order_of_the_whole_column(reading):
    early = ["01/02/2025"] * 500
    assert days(reading(table(*early, "13/02/2025")))[0] == "2025-02-01"
    assert days(reading(table(*early, "02/13/2025")))[0] == "2025-01-02"


def test_another_column_can_settle_the_order(reading):
    assert days(reading("Key,Created,Updated\nW-1,01/02/2025,25/02/2025\n")) == ["2025-02-01"]


def test_an_order_that_cannot_be_known_needs_the_option(reading):
    text = table("1/1/2025", "1/2/2025")
    with pytest.raises(InputError, match=r"'1/2/2025' \(line 3\).*--date-order day-first"):
        reading(text)
    assert days(reading(text, date_order="day-first"))[1] == "2025-02-01"
    assert days(reading(text, date_order="month-first"))[1] == "2025-01-02"


def test_mixed_orders_are_refused_with_a_line_of_each(reading):
    with pytest.raises(InputError, match=r"mixed orders.*line 2.*line 3"):
        reading(table("13/02/2025", "02/14/2025"))


def test_an_option_that_the_dates_contradict_is_refused(reading):
    with pytest.raises(InputError, match="is not day-first"):
        reading(table("2/3/2025", "2/13/2025", "2/14/2025"), date_order="day-first")


def test_a_year_first_is_told_from_a_day_first_by_how_far_the_dates_scatter(reading):
    assert days(reading(table("25/02/03", "25/02/28"))) == ["2025-02-03", "2025-02-28"]
    assert days(reading(table("03/02/25", "28/02/25"))) == ["2025-02-03", "2025-02-28"]
    with pytest.raises(InputError, match="--date-order year-first"):
        reading(table("25/02/23", "25/03/24"))


def test_two_digit_years_cross_the_century(reading):
    assert days(reading(table("31/Dec/99", "01/Jan/00"))) == ["1999-12-31", "2000-01-01"]


def test_dates_that_a_spreadsheet_half_converted_are_refused(reading):
    swapped = [f"2025-{day:02}-02" for day in range(1, 13)]
    left_as_text = [f"{day}/02/2025" for day in range(13, 29)]
    with pytest.raises(InputError, match="swapped day and month"):
        reading(table(*swapped, *left_as_text))


def test_bare_times_are_utc_with_a_note_unless_a_zone_is_given(reading):
    text = table("2025-01-15 12:00", "2025-07-15 12:00", "2025-07-16T12:00Z")
    assert "--timezone" in reading(text).notes[0]
    local = reading(text, timezone="Europe/Berlin")
    assert ([moment.hour for moment in opened(local)], local.notes) == ([11, 10, 12], ())


def test_a_zone_in_the_header_outranks_the_option(reading):
    history = reading(table("2025-03-14 17:06", header="Created At (UTC)"), timezone="Asia/Tokyo")
    assert opened(history) == [MOMENT]


def test_a_date_with_no_time_starts_its_local_day(reading):
    history = reading(table("2025-03-14"), timezone="Asia/Tokyo")
    assert opened(history) == [datetime(2025, 3, 13, 15, tzinfo=UTC)]
    assert "no time of day" in history.notes[0]


def test_a_time_in_the_next_column_joins_its_date(reading):
    assert opened(reading("ID,Date,Time,Note\n1,14/03/2025,17:06,crash\n")) == [MOMENT]


@pytest.mark.parametrize(
    "cell",
    ["", "soon", "2025-02-30", "31/31/2025", "2025-03-14 25:61", "0001-01-01", "9999-12-31", "0",
     "1970-01-01T00:00:00Z", "########", "14 Foo 2025", "1.74E+09"],
)  # fmt: skip
def test_what_is_no_date_is_skipped_and_reported(reading, cell):
    history = reading(table("2025-03-14T17:06Z", cell, "2025-03-15T17:06Z"))
    assert len(history.issues) == 2
    assert history.notes == ("Skipped 1 row with no readable opening date: line 3.",)


@given(
    st.lists(st.datetimes(datetime(2019, 1, 1), datetime(2026, 1, 1)), min_size=1, max_size=8),  # noqa: DTZ001
    st.sampled_from(["%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%m-%d-%y", "%Y/%m/%d", "%d/%b/%y"]),
    st.sampled_from(["%H:%M:%S", "%I:%M:%S %p"]),
)
def test_dates_are_read_rightly_or_refused_but_never_misread(
    tmp_path_factory, moments, day_format, clock_format
):
    path = tmp_path_factory.getbasetemp() / "dates"
    path.write_text(table(*(f"{moment:{day_format} {clock_format}}" for moment in moments)))
    try:
        found = opened(read(path))
    except InputError as error:
        assert "--date-order" in str(error)  # noqa: PT017
        assert day_format not in ("%Y/%m/%d", "%d/%b/%y")
    else:
        assert found == [moment.replace(microsecond=0, tzinfo=UTC) for moment in moments]


@pytest.mark.parametrize("converted", ["2025-{:02}-05", "2025-{:02}-05 0:00", "5-{}-25"])
def test_a_few_swapped_dates_are_refused_and_the_option_swaps_them_back(reading, converted):
    months = ["Jan", "Feb", "Mar"] if converted.startswith("5") else [1, 2, 3]
    text = table("29/4/2025", "30/4/2025", *map(converted.format, months), "5/5/2025")
    with pytest.raises(InputError, match=r"swapped.*--date-order day-first"):
        reading(text)
    found = days(reading(text, date_order="day-first"))
    assert [day[5:] for day in found] == ["04-29", "04-30", "05-01", "05-02", "05-03", "05-05"]


def test_early_dates_beside_one_typed_as_text_are_not_taken_for_swapped(reading):
    found = days(reading(table("2025-03-02", "2025-03-07", "2025-03-11", "14/3/2025")))
    assert found == ["2025-03-02", "2025-03-07", "2025-03-11", "2025-03-14"]


def test_the_stray_date_is_blamed_and_the_offered_option_skips_it(reading):
    text = table("13/02/2025", "02/14/2025", "02/15/2025")
    with pytest.raises(InputError, match=r"\(line 2\) is not\..*--date-order month-first"):
        reading(text)
    assert days(reading(text, date_order="month-first")) == ["2025-02-14", "2025-02-15"]
