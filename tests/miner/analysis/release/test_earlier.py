import pytest

from miner._analysis.release.earlier import compare, line_up
from miner._analysis.release.suggestion import suggest_target
from miner._core.history import Release
from miner._core.target import parse_target
from tests.miner.analysis.histories import at, bugs
from tests.miner.analysis.release.projects import bug, fixed, observe, versioned


def compared(issues, releases, day, **rules):
    observation = observe(issues, day, known={"releases": releases}, **rules)
    return compare(observation, line_up(observation))


def suggested(issues, releases, day, **rules):
    observation = observe(issues, day, known={"releases": releases}, **rules)
    return suggest_target(observation, line_up(observation))


def test_each_release_has_its_bugs_before_open_on_the_day_and_after():
    issues = [
        *(
            bug(*life, versions=("1.0",))
            for life in ((5, 9), (8, 120), (101, 102), (189, None), (191, None))
        ),
        *(bug(*life, versions=("v1.1.0",)) for life in ((180, None), (210, None))),
        bug(230, versions=("2.0",)),
    ]
    releases = [Release("1.0", at(100)), Release("1.0.1", at(130)), Release("1.1", at(200))]
    rows, comparison = compared(issues, releases, 240, release="2.0", ship_date=at(260).date())
    assert [(r.name, r.before, r.open, r.after, r.at_same_age) for r in rows] == [
        ("1.1", 1, 1, None, 0), ("1.0", 2, 1, 2, 2),
    ]  # fmt: skip
    assert (rows[1].curve[-1], rows[0].curve[-1], comparison.curve[-1]) == (
        (90, 4),
        (40, 2),
        (-20, 1),
    )
    assert comparison.basis == "versions"


@pytest.mark.parametrize(("rate", "outcome"), [(0.1, "better"), (1, "similar"), (3, "worse")])
def test_the_sentence_says_how_it_compares_at_the_same_age(rate, outcome):
    issues, releases = versioned((150, 300, 450), before=1, end=580)
    issues += fixed(bugs(rate, 540, 580, versions=("4.0",)), until=580)
    issues += fixed(bugs(3, 0, 580, seed=7, versions=("0.1",)), until=580)
    _, comparison = compared(issues, releases, 580, release="4.0", ship_date=at(600).date())
    assert comparison.outcome == outcome
    assert comparison.sentence.startswith("With 20 days to go, 4.0 looks ")


def test_release_dates_alone_are_enough():
    issues = [bug(day + 0.5, day + 3) for day in range(500)]
    names = ("v1.0.0", "v1.0.1", "v1.1.0-rc.1", "v1.1.0", "Sprint 9", "v1.1.1", "v2.0.0")
    releases = [Release(name, at(100 + 60 * place)) for place, name in enumerate(names)]
    rows, comparison = compared(issues, releases, 490)
    assert [(r.name, r.before, r.open, r.after) for r in rows] == [
        ("v1.1.0", 90, 2, 90), ("v1.0.0", 90, 2, 90),
    ]  # fmt: skip
    assert (comparison.name, comparison.basis, comparison.outcome) == ("v2.0.0", "dates", "similar")
    assert "120 bugs in the last 120 days" in comparison.sentence


def test_without_closing_times_what_was_open_is_unknown():
    rows, _ = compared(bugs(1, 0, 400), [Release("1.0", at(100))], 400)
    assert rows[0].open is None


def test_missing_bugs_do_not_make_a_release_better():
    observation = observe(
        fixed(bugs(2, 0, 300)),
        400,
        known={"releases": [Release("1.0", at(150))], "closed_only": True},
    )
    assert compare(observation, line_up(observation))[1].outcome is None


def test_the_suggested_target_is_what_the_calmer_releases_achieved():
    issues, releases = [bug(0), bug(790, versions=("6.0",))], []
    for number, reported in enumerate((30, 8, 20, 12, 40), 1):
        releases.append(Release(f"{number}.0", at(120 * number)))
        issues += [
            bug(120 * number + 1 + 2 * n, versions=(f"{number}.0",)) for n in range(reported)
        ]
    dated = suggested(issues, releases, 800, release="6.0", ship_date=at(820).date())
    assert (dated.target, dated.met, dated.out_of) == ("12 bugs after shipping", 2, 5)
    assert suggested(issues, releases, 800, release="6.0").target == "12 bugs per 28 days"
    assert suggested(issues, releases, 800, release="6.0", target="0 open bugs") is None


def test_without_releases_it_is_what_the_calmer_months_achieved():
    months = (20, 9, 14, 6, 25, 18)
    issues = [bug(28 * at + 1 + n) for at, found in enumerate(months) for n in range(found)]
    suggestion = suggested([bug(0), *issues], [], 28 * 6 + 0.5, clock="calendar")
    assert (suggestion.target, suggestion.met, suggestion.out_of) == ("9 bugs per 28 days", 2, 6)
    assert str(parse_target(suggestion.target)) == suggestion.target
    assert suggested(issues[:20], [], 30) is None
