from datetime import UTC, date, datetime

import pytest

from miner._core.errors import InputError
from miner._core.history import Release
from miner._files.side_files import read_releases, read_usage
from miner._settings.read_options import ReadOptions
from tests.support.shared import shared_data

USAGE = {date(2025, 3, 13): 7.5, date(2025, 3, 14): 0.0}


@pytest.mark.parametrize(
    "text",
    [
        "date,hours\n2025-03-13,7.5\n2025-03-14,0\n",
        "2025-03-13,7.5\n2025-03-14,0\n",
        "2025-03-13 7.5\n2025-03-14 0\n",
        "Tag;Stunden\n13.03.2025;7,5\n14.03.2025;\nSumme;7,5\n13.03.2025;0\n",
        "rig,day,usage\n1,2025-03-14,0\n1,2025-03-13,5\n2,2025-03-13,2.5\n",
        '[{"date": "2025-03-13", "installs": 7.5}, {"date": "2025-03-14", "installs": 0}]',
    ],
)
def test_usage_is_read_by_the_day_that_is_written(saved, text):
    options = ReadOptions(timezone="America/Los_Angeles", sheet="Issues", columns={"opened": "X"})
    assert read_usage(saved(text), options) == USAGE


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,hours\n2025-03-13,1\n2025-03-14,-1\n", "line 3"),
        ("date,hours\n2025-03-13,1\nyesterday,1\n", "line 3"),
        ("date,a,b\n2025-03-13,1,2\n", "header `usage`"),
        ("hours\n1\n2\n", "column of dates"),
    ],
)
def test_usage_that_cannot_be_read_is_refused(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_usage(saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "version,released_at\n2.1.10,2025-03-14\n3.0,\n",
        "2.1.10,2025-03-14\n",
        "2.1.10 2025-03-14\n",
        "Name;Start date;Release date\n2.1.10;01.01.2025;14.03.2025\n",
        '[{"tagName": "2.1.10", "name": "Spring", "createdAt": "2025-01-01T00:00:00Z", '
        '"publishedAt": "2025-03-14T00:00:00Z", "isPrerelease": false}]',
        '[{"name": "2.1.10", "released": true, "releaseDate": "2025-03-14"}, '
        '{"name": "3.0", "released": false, "releaseDate": "2025-06-01"}]',
    ],
)
def test_only_releases_that_are_out_are_read(saved, text):
    assert read_releases(saved(text)) == [Release("2.1.10", datetime(2025, 3, 14, tzinfo=UTC))]


def test_a_prerelease_is_marked(saved):
    text = "tag,date,prerelease\nrc1,2025-03-01,true\n2.0,2025-03-14,false\n"
    assert [release.is_prerelease for release in read_releases(saved(text))] == [True, False]


def test_a_release_with_a_wrong_date_is_refused(saved):
    with pytest.raises(InputError, match="line 3 has '2025-13-45'"):
        read_releases(saved("version,date\n1.0,2025-03-14\n2.0,2025-13-45\n"))


def test_every_real_release_is_read():
    for path in shared_data("releases").glob("*.csv"):
        assert len(read_releases(path)) == len(path.read_text().splitlines()) - 1, path


def test_a_timesheet_may_give_hours_and_minutes(saved):
    usage = read_usage(saved("date,hours\n2025-03-14,7:30\n2025-03-15,26:15:00\n2025-03-16,2\n"))
    assert list(usage.values()) == [7.5, 26.25, 2]


def test_a_version_that_looks_like_a_date_is_still_the_name(saved):
    releases = read_releases(saved("2025-01-03,1.2.10\n2025-02-20,1.3.11\n"))
    assert [(r.name, r.released_at.month) for r in releases] == [("1.2.10", 1), ("1.3.11", 2)]
