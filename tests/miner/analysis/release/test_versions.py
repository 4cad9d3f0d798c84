import pytest

from miner._analysis.release.versions import really_dated, release_key, releases_like, spaced
from miner._core.history import Release
from tests.miner.analysis.histories import at

MIXED = (
    "Release 1.0.0", "2023 Sprint 04", "Release 1.0.1", "Release 1.1.0-rc1", "Release 1.1.0",
    "cli 4.0.0", "Sprint 2023-07", "Release 1.1.1", "cli 4.1.0", "Release 2.0b1", "Release 2.0.0",
    "Release 2.0.1", "cli 4.2.0", "cli 4.3.0",
)  # fmt: skip


def like(name, names=MIXED, every=40):
    releases = [Release(each, at(every * place)) for place, each in enumerate(names)]
    return [release.name for release in spaced(releases_like(name, releases))]


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        (None, ["Release 2.0.0", "Release 1.1.0", "Release 1.0.0"]),
        ("v2.1", ["Release 2.0.0", "Release 1.1.0", "Release 1.0.0"]),
        ("Release 2.0.2", ["Release 2.0.1", "Release 1.1.1", "Release 1.0.1"]),
        ("Release 2.1.0-beta.2", ["Release 2.0b1", "Release 1.1.0-rc1"]),
        ("cli 5.0.0", ["cli 4.3.0", "cli 4.2.0", "cli 4.1.0", "cli 4.0.0"]),
    ],
)
def test_a_release_is_like_those_of_its_own_product_and_kind(name, expected):
    assert like(name) == expected


def test_a_project_with_only_patches_or_only_code_names_still_has_releases():
    assert like(None, ["0.0.1", "0.0.2"]) == ["0.0.2", "0.0.1"]
    assert like("Luna", ["Juno", "Kepler"]) == ["Kepler", "Juno"]


def test_weekly_minor_releases_do_not_drown_the_major_ones():
    names = [f"v{major}.{minor}.0" for major in (1, 2, 3) for minor in range(12)]
    assert like(None, names, every=7) == ["v3.0.0", "v2.0.0", "v1.0.0"]


def test_the_trackers_own_prerelease_flag_counts():
    releases = [Release("1.0", at(0)), Release("1.1", at(50), True), Release("1.2", at(99))]
    assert [release.name for release in releases_like(None, releases)] == ["1.2", "1.0"]


def test_a_tag_and_a_version_of_one_release_share_a_key():
    assert release_key("v1.8.0") == release_key("1.8") != release_key("1.80")
    assert release_key("2.0.0") == release_key("2.0")


def test_a_day_on_which_many_milestones_were_closed_is_no_ship_date():
    tidied = [Release(f"1.{minor}", at(9)) for minor in range(5)]
    real = [Release("1.5", at(50)), Release("2.0", at(50))]
    assert really_dated(tidied + real) == real
