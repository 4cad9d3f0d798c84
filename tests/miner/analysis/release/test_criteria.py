import pytest

from miner._core.history import Release
from tests.miner.analysis.histories import analyze, at, bugs, fading, work
from tests.miner.analysis.release.projects import bug, fixed, said, steady, versioned

NO_BLOCKER = "0 open blocker bugs"
FEW_CRITICAL = "3 critical bugs per 28 days"


def changed(issues, after=-1, **fields):
    return [issue._replace(**fields) if issue.opened_at > at(after) else issue for issue in issues]


def test_an_open_blocker_holds_the_release_until_it_is_closed():
    issues = [*steady(), bug(150, 199.7, "Blocker")]
    before = said(issues, 199.6, NO_BLOCKER, end=200)
    assert (before.state, before.probability) == ("not_converging", 0)
    assert before.reason == "1 blocker bug is open, and the target allows none."
    assert said(issues, 200, NO_BLOCKER).state == "reached"


def test_a_severity_means_that_one_and_worse():
    issues = [*steady(), bug(150, None, "Blocker"), bug(151, None, "Critical")]
    targets = ("1 open blocker", "1 open critical bug", "2 open critical bugs", "2 open bugs")
    assert [said(issues, 200, each).probability for each in targets] == [1, 0, 1, 0]


HIDDEN = {
    "no severities": (changed(steady(), severity=""), {}, "ever been ranked"),
    "a scale without blockers": (
        [*fixed(bugs(1, 0, 199), 0.5, severities=("Critical", "High")), bug(190, None, "Critical")],
        {},
        'write "critical"',
    ),
    "a renamed severity": ([*steady(), bug(199, None, "Code Red")], {}, '"Code Red" has no rank'),
    "a bug without its severity": ([*steady(), bug(199, None, "")], {}, "1 open bug is without"),
    "severities no longer given": (
        changed(steady(), 100, severity=""),
        {},
        "given a severity since",
    ),
    "a misspelt override": (
        changed(steady(), severity="", labels=("bug", "stop ship")),
        {"bugs": {"severity_ranks": {"blocker": ["stopship"]}}},
        "ever been ranked",
    ),
    "a filter on severity": (
        [*steady(), bug(199, None, "Blocker")],
        {"bugs": {"severities": ["Major"]}},
        "widen bugs.severities",
    ),
    "a blocker that nobody has typed": (
        [*steady(), bug(199, None, "Blocker", labels=())],
        {},
        "1 open blocker issue is without the type",
    ),
    "a blocker of an unknown type": (
        [*steady(), bug(20, None, "Blocker", labels=(), type="Incident")],
        {},
        "neither a bug nor planned work",
    ),
    "no states": (changed(steady(), is_closed=None, closed_at=None), {}, "which bugs are closed"),
    "closed issues only": (steady()[:-1], {"known": {"closed_only": True}}, "only closed"),
    "a cut export": (steady(), {"known": {"truncated": True}}, "incomplete"),
    "a release that matches nothing": (steady(), {"release": "9.9"}, "9.9"),
    "a tracker that has stopped": ([*steady(120), *work(0, 120)], {}, "Cannot tell"),
}


@pytest.mark.parametrize(("issues", "more", "cause"), HIDDEN.values(), ids=HIDDEN)
def test_a_blocker_that_could_be_hidden_keeps_the_target_from_being_reached(issues, more, cause):
    verdict = said(issues, 200, NO_BLOCKER, **more)
    assert verdict.state in ("too_early", "dormant")
    assert verdict.probability is None
    assert cause in verdict.reason


@pytest.mark.parametrize("target", [NO_BLOCKER, FEW_CRITICAL, "40 bugs after shipping"])
def test_no_criterion_is_reached_because_bugs_took_another_type(target):
    issues = changed(steady(400), type="Bug", labels=())
    issues = changed(issues, 200, type="Problem") + bugs(1, 0, 400, seed=4, type="Task", labels=())
    verdict = said(issues, 400, target, ship_date=at(405).date())
    assert verdict.probability is None
    assert "Problem" in verdict.reason


def test_a_blocker_that_is_planned_work_or_left_out_by_choice_is_no_bug():
    task, incident = (bug(20, None, "Blocker", labels=(), type=t) for t in ("Task", "Incident"))
    assert said([*steady(), task], 200, NO_BLOCKER).state == "reached"
    assert said([*steady(), incident], 200, NO_BLOCKER, bugs={"labels": "bug"}).state == "reached"


@pytest.mark.parametrize("target", [NO_BLOCKER, "3 open bugs"])
@pytest.mark.parametrize(
    "how",
    [
        {"resolution": "Won't Fix"},
        {"resolution": "Invalid"},
        {"labels": ("bug", "lifecycle/stale")},
    ],
)
def test_closing_bugs_in_bulk_with_no_fix_meets_no_target_until_it_is_checked(target, how):
    def closing(**fields):
        return steady() + [bug(day, 198, "Blocker", **fields) for day in range(100, 160, 10)]

    assert said(closing(resolution="Fixed"), 200, target).state == "reached"
    reason = said(closing(**how), 200, target).reason
    assert "more than usual were closed with no fix in the last 7 days" in reason
    checked = {"checked_until": reason.removesuffix(".").rpartition(" ")[2]}
    assert said(closing(**how), 200, target, bugs=checked).state == "reached"


def test_the_checklist_shows_blockers_that_were_put_off():
    issues = [*steady(milestones=("2.0",)), bug(150, None, "Blocker", milestones=("2.1",))]
    (criterion,) = analyze(issues, 200, target=NO_BLOCKER, release="2.0").criteria
    assert criterion.figure == "0 open, 1 outside this release"


@pytest.mark.parametrize(
    ("edit", "where"),
    [
        ({"severity": "Major"}, 'the severity "Major"'),
        ({"labels": ("problem",)}, 'the label "problem"'),
        ({"resolution": "invalid"}, "closed as invalid"),
    ],
)
def test_severe_bugs_do_not_stop_because_only_they_took_another_name(edit, where):
    issues = mild(500) + changed(severe(0.6, 500), 200, **edit)
    assert where in said(issues, 500, FEW_CRITICAL).reason


def test_a_small_share_of_severe_bugs_that_is_ranked_lower_has_not_stopped():
    def called(edit):
        trackers = (
            fixed(bugs(1, 0, 700, seed), until=700, severities=("Major",)) for seed in range(6)
        )
        return [said(each + edit(severe(0.25, 700)), 700, FEW_CRITICAL) for each in trackers]

    lowered = called(lambda issues: changed(issues, 450, severity="Major"))
    stopped = called(lambda issues: [each for each in issues if each.opened_at < at(450)])
    assert "reached" not in [each.state for each in lowered]
    assert any("ranked lower" in each.reason for each in lowered)
    assert [each.state for each in stopped].count("reached") >= 4


def test_an_export_of_closed_issues_is_whole_enough_a_year_before_its_end():
    issues, known = fixed(bugs(1, 0, 700)), {"closed_only": True}
    assert said(issues, 300, "20 open bugs", end=700, known=known).state == "reached"
    assert "only closed" in said(issues, 400, "20 open bugs", end=700, known=known).reason


def test_a_severe_rate_needs_the_open_issues():
    issues = mild() + severe(fading(100, 40))
    assert "only closed" in said(issues, 300, FEW_CRITICAL, known={"closed_only": True}).reason


def test_the_setting_settles_an_unknown_severity_either_way():
    issues = [*steady(), bug(199, None, "Code Red")]
    for rank, chance in (("blocker", 0), ("minor", 1)):
        ranks = {"severity_ranks": {rank: ["code red"]}}
        assert said(issues, 200, NO_BLOCKER, bugs=ranks).probability == chance


def test_a_project_that_labels_only_its_blockers_can_have_none_open():
    issues = [
        issue._replace(
            severity="", labels=("bug", "P0") if issue.severity == "Blocker" else ("bug",)
        )
        for issue in steady()
    ]
    assert said(issues, 200, NO_BLOCKER).state == "reached"


def mild(end=300):
    return fixed(bugs(1, 0, end), until=end, severities=("Major", "Minor"))


def severe(rate, end=300, severity="Critical"):
    return fixed(bugs(rate, 0, end, seed=3), until=end, severities=(severity,))


def test_a_rate_of_severe_bugs_is_judged_apart_from_the_others():
    assert said(mild() + severe(fading(100, 40)), 300, FEW_CRITICAL).state == "reached"
    verdict = said(mild() + severe(0.5, severity="Blocker"), 300, FEW_CRITICAL)
    assert verdict.probability < 0.2
    assert FEW_CRITICAL in verdict.reason


def test_a_handful_of_severe_bugs_is_judged_by_when_they_came():
    long_ago = [bug(day, day + 1, "Critical") for day in range(10, 70, 10)]
    just_now = [bug(day, day + 1, "Critical") for day in range(280, 298, 3)]
    assert said(mild() + long_ago, 300, FEW_CRITICAL).state == "reached"
    assert said(mild() + just_now, 300, FEW_CRITICAL).state == "not_converging"
    assert said(mild(12) + long_ago[:1], 12, "30 critical bugs per 28 days").state == "too_early"


@pytest.mark.parametrize("renamed", ["", "Code Red"])
@pytest.mark.parametrize("rate", [0.03, 0.5])
def test_severe_bugs_do_not_stop_because_their_severity_has(renamed, rate):
    issues = changed(mild() + severe(rate), 150, severity=renamed)
    assert said(issues, 300, FEW_CRITICAL).state != "reached"


def test_severe_bugs_do_not_stop_because_only_they_lost_their_label():
    issues = mild(400) + changed(severe(0.4, 400), 150, severity="")
    assert "more bugs than usual have no severity" in said(issues, 400, FEW_CRITICAL).reason


def test_a_lucky_month_does_not_reach_a_severe_rate_that_is_met_half_the_time():
    issues = fixed(bugs(fading(3000, 200), 0, 400), until=400, severities=("Minor",))
    issues += [bug(day, day + 1, "Critical") for day in range(4, 370, 8)]
    assert "could still be luck" in said(issues, 400, FEW_CRITICAL).reason


def test_a_rate_of_severe_bugs_needs_severities():
    assert "ever been ranked critical" in said(bugs(1, 0, 300), 300, FEW_CRITICAL).reason


def shipping_in(days, target, end=740, **more):
    issues, releases = versioned((150, 300, 450, 600, 750), end=end)
    known = {"releases": releases} | more.pop("known", {})
    date = None if days is None else at(end + days).date()
    return said(issues, end, target, known=known, release="5.0", ship_date=date, **more)


def test_bugs_after_shipping_are_judged_by_what_earlier_releases_brought():
    assert shipping_in(10, "250 bugs after shipping").state == "reached"
    assert shipping_in(10, "40 bugs after shipping").probability < 0.2


def test_a_severe_rate_can_be_met_on_the_ship_date_but_allows_for_users():
    assert shipping_in(0, "40 critical bugs per 28 days", end=750).state == "reached"
    # A quarter of the bugs are severe: about 3 a month before shipping, and 7 or more after.
    assert shipping_in(0, "7 critical bugs per 28 days", end=750).probability < 0.7


def test_bugs_after_shipping_need_a_near_date_and_the_open_issues():
    assert "set ship_date" in shipping_in(None, "900 bugs after shipping").reason
    assert "days away" in shipping_in(120, "900 bugs after shipping").reason
    closed_only = shipping_in(10, "900 bugs after shipping", known={"closed_only": True})
    assert "only closed" in closed_only.reason


def test_too_many_reported_bugs_settle_the_matter_before_the_90_days_are_over():
    verdict = shipping_in(None, "10 bugs after shipping", end=790)
    assert verdict.probability == 0
    assert "have been reported after shipping" in verdict.reason


def test_days_before_the_export_begins_are_not_quiet_days():
    verdict = said(steady(), 200, "5 bugs after shipping", ship_date=at(-100).date())
    assert "begins after the ship date" in verdict.reason


def test_a_release_that_is_overdue_has_not_had_90_quiet_days():
    issues, releases = versioned((150, 300, 450, 600, 750), end=740)
    issues += fixed(bugs(1, 740, 850, versions=("4.0",)), until=850)
    known = {"releases": releases[:-1], "planned": [Release("5.0", at(750))]}
    assert said(issues, 850, "0 bugs after shipping", known=known, release="5.0").state != "reached"


def test_a_milestone_that_no_user_can_name_does_not_make_shipping_quiet():
    issues, releases = versioned((150, 300, 450, 600, 750), after=0, end=740, field="milestones")
    issues += fixed(bugs(1, 0, 740), until=740)
    rules = {"known": {"releases": releases}, "release": "5.0", "ship_date": at(750).date()}
    assert said(issues, 740, "40 bugs after shipping", **rules).probability < 0.1


def test_reached_means_that_all_hold_and_the_checklist_says_which():
    both = analyze(steady(), 200, target=[NO_BLOCKER, "90 bugs per 28 days"])
    assert (both.verdict.state, both.verdict.reason) == (
        "reached",
        "The target is reached: both release criteria are met.",
    )
    assert both.verdict.probability == both.criteria[1].probability
    mixed = analyze(
        steady(), 200, target=f"2 bugs per 28 days and {NO_BLOCKER} and 9 bugs after shipping"
    )
    assert [(each.target, each.holds) for each in mixed.criteria] == [
        ("2 bugs per 28 days", False), (NO_BLOCKER, True), ("9 bugs after shipping", None),
    ]  # fmt: skip
    assert mixed.criteria[1].figure == "0 open"
    assert mixed.criteria[0].value.value == pytest.approx(28, rel=0.3)
    assert mixed.verdict.reason.startswith("1 of the 3 criteria is met, and 1 cannot be judged; ")
    assert mixed.target_per_week == 0.5


def test_before_a_holiday_the_checklist_gives_the_forecast_and_the_chance_ignores_it():
    pause = {"pauses": [{"start": at(205).date(), "end": at(219).date()}]}
    usual, short = (
        analyze(steady(), 200, target="25 bugs per 28 days", **more)
        for more in ({}, {"clock": pause})
    )
    assert short.criteria[0].value.value == short.forecast.mean < 0.6 * usual.forecast.mean
    assert short.criteria[0].figure.endswith("with time off, which the chance ignores")
    assert short.verdict.probability == pytest.approx(usual.verdict.probability)


def test_only_a_count_is_certain():
    counted, forecast = analyze(
        steady(), 200, target=[NO_BLOCKER, "9999 bugs per 28 days"]
    ).criteria
    assert forecast.probability < counted.probability == 1


def test_a_release_s_severe_share_is_drawn_toward_the_project_s():
    own = fixed(bugs(0.15, 120, 200, versions=("2.0",)), severities=("Critical", "Major"))
    rest = fixed(bugs(2, 0, 200, 1, versions=("1.0",)), severities=("Critical", *["Major"] * 9))
    result = analyze(own + rest, 200, target=FEW_CRITICAL, release="2.0")
    assert 0.1 < result.criteria[0].value.value / result.forecast.mean < 0.25


def test_a_release_that_no_bug_names_before_it_ships_is_foreseen_but_not_reached():
    issues, releases = versioned((150, 300, 450, 600, 750), before=0, end=740)
    known = {"releases": releases[:-1], "planned": releases[-1:]}
    result = analyze(issues, 740, target="900 bugs after shipping", release="5.0", known=known)
    assert result.verdict.reason == "Cannot tell, because no bug has the release 5.0 yet."
    assert result.shipping.probability is None
    assert result.shipping.after.quantiles[0.05] < 90 < result.shipping.after.quantiles[0.95]


def test_one_criterion_that_cannot_be_told_keeps_the_others_from_reaching():
    assert said(steady(), 200, f"{NO_BLOCKER} and 9 bugs after shipping").state == "too_early"
