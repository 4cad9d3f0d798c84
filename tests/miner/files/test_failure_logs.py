import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._files.reader import read, read_history
from miner.models.failures import FailureCounts, FailureTimes
from tests.support.shared import DATA, shared_data

TIMES = [4, 13, 15, 45.5]
RULE = "-" * 30


def times(log):
    assert isinstance(log.failures, FailureTimes)
    return log.failures.times.tolist()


def counts(log):
    assert isinstance(log.failures, FailureCounts)
    return list(zip(log.failures.ends.tolist(), log.failures.counts.tolist(), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "time\n4\n13\n15\n45.5\n",
        "time\n45.5\n15\n13\n4\n",
        "4\n13\n15\n45.5",
        "4\n9\n2\n30.5\n",
        "interval\n4\n9\n2\n30,5\n",
        "# Exported: 2025-11-22\n# Rig: B\ninterval\n4\n9\n2\n30.5\n",
        "FN;IF;FT\n1;4;4\n2;9;13\n3;2;15\n4;30,5;45,5\n",
        "1;4\n2;9\n3;2\n4;30,5\n",
        "1, 4\n2, 9\n3, 2\n4, 30.5\n",
        "1 4 4\n2 9 13\n3 2 15\n4 30.5 45.5\n",
        "FN FT\n1 4\n2 13\n3 15\n4 45.5\n",
        "No.\tTime between failures (h)\n1\t4\n2\t9\n3\t2\n4\t30.5\nTotal\t45.5\n",
        "Failure  CPU hours since the last one\n1  4\n2  9\n3  2\n4  30.5\n",
        "time,failures\n4,1\n13,2\n15,3\n45.5,4\n",
        '"","x"\n"1",4\n"2",9\n"3",2\n"4",30.5\n',
        "[4, 9, 2, 30.5]",
        '{"times": [4, 13, 15, 45.5]}',
        f"{RULE}\n C(i)  T(i)    C(i)  T(i)\n       Hours\n{RULE}\n\n1 4    3 15\n2 13\t4 45.5\n",
    ],
)
def test_times_and_intervals_read_alike_in_any_layout(reading, text):
    log = reading(text)
    assert times(log) == TIMES
    assert log.failures.end == 45.5


@pytest.mark.parametrize(
    "text",
    [
        "length,count\n2,9\n2,0\n3,4\n",
        "count;length\n9;2,0\n0;2,0\n4;3,0\n",
        "T,FC,CFC\n2,9,9\n4,0,9\n7,4,13\n",
        "T,FC,E,F,C\n2,9,0.5,1,1\n4,0,0.2,2,1\n7,4,0.9,1,3\n",
        "T,CFC\n0,0\n2,9\n4,9\n7,13\n",
        "Week,Test hours,Defects found\n1,2,9\n2,2,0\n3,3,4\nTotal,7,13\n",
        "Weeks\n1\t5 2 1\n1\t4 2 3\n2\t0 2 1 \n3\t4 3 1",
        f"Field data\n{RULE}\n T(i) in minutes  C(i)\n (CPU time)\n{RULE}\n\n 2  9\n 4  9\n 7 13\n",
        f" C(i)  T(i)     C(i)  T(i)\n{RULE}\n 9  2   13  7\n 9  4\n",
        "Column1: Time\nColumn2: Freq. of Failures\nColumn3: Cum. Number of Failure\n\n"
        "2\t9\t9\n4\t0\t9\n7\t4\t13\n",
    ],
)
def test_counts_read_alike_in_any_layout(reading, text):
    assert counts(reading(text)) == [(2, 9), (4, 0), (7, 4)]


@pytest.mark.parametrize("header", ["week,bugs", "interval,count", "Period,No. of errors seen"])
def test_numbered_intervals_are_one_unit_long_wherever_they_start(reading, header):
    assert counts(reading(f"{header}\n14,9\n15,0\n16,4\n")) == [(1, 9), (2, 0), (3, 4)]


def test_casre_gives_a_unit_and_severities(reading):
    log = reading("Hours\r\n1 4 1\r\n2 9 3\r\n3 2 1\r\n\x1a")
    assert (times(log), log.severities, log.unit) == ([4, 13, 15], ("1", "3", "1"), "hours")


def test_severities_stay_with_their_times_when_sorted(reading):
    log = reading("time,severity\n9,low\n2,high\n5,mid\n", columns={"time": "time"})
    assert (times(log), log.severities) == ([2, 5, 9], ("high", "mid", "low"))


def test_only_the_first_of_two_printed_tables_is_read(reading):
    log = reading(
        f"R2\n--\n(time unit in seconds)\nColumn1: Failure Number\nColumn2: Time-To-Failure\n{RULE}"
        f"\n1\t4\n2\t9\n\n{RULE}\nFailure-count data\nColumn2: Number of Failures\n1\t2\n2\t0\n"
    )
    assert (times(log), log.unit) == ([4, 13], "seconds")
    assert "nothing from line 11 on" in log.notes[0]


def test_a_negative_last_interval_is_a_quiet_tail(reading):
    log = reading("interval\n4\n9\n-20\n")
    assert (times(log), log.failures.end) == ([4, 13], 33)


@pytest.mark.parametrize(
    "text",
    [
        'time\n7\n"1,234"\n"12,345.5"\n',
        "time\n7\n1.234\n12.345,5\n",
        "time\n7\n1 234\n12\xa0345,5\n",
        "time\n7\n1'234\n1.23455E+04\n",
    ],
)
def test_the_column_settles_the_marks_for_thousands(reading, text):
    assert times(reading(text)) == [7, 1234, 12345.5]


def test_a_doubtful_mark_is_pointed_out(reading):
    log = reading("FN;FT\n1;7\n2;1.234\n")
    assert times(log) == [7, 1234]
    assert "'1.234' were read as 1234" in log.notes[0]


def test_bare_numbers_that_could_be_counts_or_intervals_need_an_option(reading):
    text = "9\n6\n7\n3\n0\n2\n"
    with pytest.raises(InputError, match="--column count=1 or --column interval=1"):
        reading(text)
    assert reading(text, columns={"count": "1"}).failures.count == 27
    assert reading(text, columns={"interval": "1"}).failures.count == 6


def test_running_totals_headed_as_counts_need_an_option(reading):
    text = "Time\tNo. of Failures\n" + "".join(f"{n}\t{n * (20 - n)}\n" for n in range(1, 10))
    with pytest.raises(InputError, match="--column cumulative=2"):
        reading(text)
    assert reading(text, columns={"cumulative": "2"}).failures.count == 99


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("interval\n#N/A\n4\n9\n", "line 2 has '#N/A' in column 1"),
        ("interval\n4\nnan\n9\n", "line 3 has 'nan'"),
        ("interval\n4\n1e999\n9\n", "line 3 has '1e999'"),
        ("interval\n4\n1e200\n9\n", "line 3 has an impossibly large"),
        ("interval\n4\n-2\n9\n", "line 3 has a negative interval"),
        ("time\n4\n9\n2\n", "line 4 is below the row before.*--column interval=time"),
        ("length,count\n1,2\n1,\n1,3\n", "line 3 has '' in column 2"),
        ("length,count\n1,2\n1,2.5\n", "line 3 has a count that is negative or not whole"),
        ("length,count\n0,2\n1,2\n", "line 2 has failures in an interval of no length"),
        ("T,CFC\n1,5\n2,4\n", "line 3 .* a total that falls"),
        ("7 4 1\n3 9 1\n8 2 1\n", "no header.*--column"),
        ("interval\n", "no rows"),
    ],
)
def test_a_wrong_number_is_refused_by_line(reading, text, message):
    with pytest.raises(InputError, match=message):
        reading(text)


def test_counts_by_date_serve_both_as_counts_and_as_a_history(saved):
    path = saved("Week,Bugs\n2025-03-03,2\n2025-03-10,1\n2025-03-24,0\n")
    assert counts(read(path)) == [(7, 2), (21, 1), (28, 0)]
    history = read_history(path)
    assert [issue.opened_at.day for issue in history.issues] == [3, 3, 10]
    assert history.observed_until.day == 24


def test_a_dated_log_gives_its_execution_hours_when_asked(reading):
    text = (DATA / "published" / "casre-log.csv").read_text()
    assert len(reading(text).issues) == 18
    assert reading(text, columns={"time": "execution_hours"}).failures.end == 14.25


def test_a_failure_log_is_no_history():
    with pytest.raises(InputError, match="miner fit"):
        read_history(DATA / "published" / "sys1-times.csv")


def test_every_classic_set_reads_as_numpy_reads_it():
    for path in shared_data("classic").glob("*.csv"):
        numbers = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
        log = read(path)
        assert log.failures.end == pytest.approx(numbers[:, 0].sum()), path
        expected = numbers[:, 1].sum() if numbers.shape[1] == 2 else len(numbers)
        assert (log.failures.count, log.notes) == (expected, ()), path


@given(
    st.lists(st.integers(0, 10**9), min_size=2, max_size=20),
    st.sampled_from([(",", "."), (";", ","), ("\t", ","), ("\t", "."), (" ", "."), (" ", ",")]),
)
def test_any_intervals_survive_any_locale(tmp_path_factory, cents, marks):
    separator, decimal = marks
    rows = [f"{n}{separator}{c // 100}{decimal}{c % 100:02}" for n, c in enumerate(cents, 1)]
    path = tmp_path_factory.getbasetemp() / "intervals"
    path.write_text("\n".join([f"FN{separator}IF", *rows]))
    assert times(read(path)) == pytest.approx(np.cumsum(cents) / 100)
