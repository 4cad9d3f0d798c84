import pytest

from miner._analysis.release.severity import UNRECOGNISED, UNSET, Ranker
from miner._core.history import Issue
from miner._core.target import RANKS
from tests.miner.analysis.histories import START

NAMES = dict(enumerate(RANKS)) | {UNRECOGNISED: "unrecognised", UNSET: "unset"}


def rank(severity="", *labels, **overrides):
    return NAMES[Ranker(overrides)(Issue("1", START, severity=severity, labels=labels)).rank]


@pytest.mark.parametrize(
    ("expected", "severities"),
    [
        ("blocker", ["Blocker", "Show-stopper", "Highest", "Immediate", "P0", "S0", "Bloquant"]),
        ("critical", ["CRITICAL", "Urgent", "P1", "S1", "1 - Critical", "Sev 1", "Very High", "1"]),
        ("major", ["Major", "High", "P2", "2 - High", "Hoch"]),
        ("minor", ["normal", "Medium", "Low", "P3", "1 - Low", "non-critical"]),
        ("trivial", ["Trivial", "Lowest", "very low", "P5", "cosmetic"]),
        ("unset", ["", "None", "--", "undecided", "N/A", "UNKNOWN", "Needs Triage"]),
        ("unrecognised", ["Code Red", "Klasse A"]),
    ],
)
def test_trackers_severities_are_ranked(expected, severities):
    assert {name: rank(name) for name in severities} == dict.fromkeys(severities, expected)


@pytest.mark.parametrize(
    ("expected", "labels"),
    [
        (
            "blocker",
            ["P0", "P0: critical", "priority/release-blocker", "GA blocker", "blocks release"],
        ),
        (
            "critical",
            ["severity: critical", "severity::1", "P-critical", "⚠ Urgent ⚠", "Priority 1"],
        ),
        ("major", ["high priority", "priority/important-soon", "P2: important", "sev-high"]),
        ("minor", ["P-low", "severity/moderate", "not a blocker"]),
        ("unset", ["P2P", "blocked", "semver-major", "high-performance", "ad blocker", "priority"]),
        ("unset", ["S-waiting-on-review", "enhancement", "needs-priority", "size: S", "aws s3"]),
        ("unrecognised", ["severity: code red"]),
    ],
)
def test_labels_are_ranked_only_where_they_mean_a_severity(expected, labels):
    assert {name: rank("", "bug", name) for name in labels} == dict.fromkeys(labels, expected)


def test_the_worst_of_the_severity_and_the_labels_decides():
    assert rank("Minor", "P1", "release-blocker") == "blocker"


def test_the_setting_overrides_a_word_and_leaves_the_others():
    ranks = {"blocker": ["code red", "Critical"], "minor": ["P0", "none"]}
    assert rank("Code Red", **ranks) == rank("critical", **ranks) == "blocker"
    assert rank("", "p0", **ranks) == rank("", **ranks) == rank("Undecided", **ranks) == "minor"
    assert rank("", "blocker", **ranks) == "blocker"
