from datetime import timedelta

from miner._core.history import Release
from tests.miner.analysis.histories import analyze, at, bugs, fading, states, work

RELEASES = [Release("1.0", at(0)), Release("2.0-rc1", at(280), True), Release("2.0", at(300))]
TWO_WAVES = bugs(fading(), 0, 300) + bugs(lambda day: fading()(day - 300), 300, 420) + work(0, 420)
LATEST = {"release": "latest", "known": {"releases": RELEASES}}


def test_a_new_release_starts_a_new_verdict_and_a_prerelease_does_not():
    assert states(TWO_WAVES, [299, 302, 400], **LATEST) == ["reached", "too_early", "approaching"]


def test_only_bugs_since_the_latest_release_count():
    result = analyze(TWO_WAVES, 400, **LATEST)
    assert result.scope == "since release 2.0"
    assert result.first_bug > at(300)
    assert result.excluded["other_release"] > 400


def test_stragglers_do_not_set_time_zero():
    result = analyze(bugs(0.006, -900, 0, 1) + bugs(fading(), 0, 120), 120)
    assert result.first_bug < at(-365)
    assert 119 < result.clock.calendar_days <= 120
    assert any("filed long before" in note for note in result.notes)


def test_the_fits_are_those_of_the_current_stretch():
    result = analyze(TWO_WAVES, 420, clock="calendar")
    assert abs(result.stretch.start - at(300)) < timedelta(7)
    fit = next(model for model in result.models if model.id == "goel-okumoto")
    assert fit.total.low < 530
    assert fit.total.high > 450


def test_a_dated_release_that_bugs_spell_otherwise_is_not_said_to_have_none_yet():
    issues = bugs(1, 0, 330, versions=("2.0.0",))
    reason = analyze(issues, 330, release="2.0", known={"releases": RELEASES}).verdict.reason
    assert reason.endswith('no bug has the release 2.0: the tracker spells it "2.0.0".')
