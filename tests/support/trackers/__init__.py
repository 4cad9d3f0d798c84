"""Loopback stand-ins that behave as each tracker's documents say, seeded from `Issue`s.

    with GitHub(issues) as tracker:
        address = parse_source(tracker.source, tracker.api_url)

See `StandIn` for editing issues, and for faults.
"""

from tests.support.trackers.android import Android
from tests.support.trackers.bugzilla import Bugzilla
from tests.support.trackers.gitea import Gitea
from tests.support.trackers.github import GitHub
from tests.support.trackers.gitlab import GitLab
from tests.support.trackers.jira import JiraCloud, JiraDataCenter
from tests.support.trackers.redmine import Redmine
from tests.support.trackers.samples import Hasty, made_up
from tests.support.trackers.server import Answer, StandIn

__all__ = [
    "Android",
    "Answer",
    "Bugzilla",
    "GitHub",
    "GitLab",
    "Gitea",
    "Hasty",
    "JiraCloud",
    "JiraDataCenter",
    "Redmine",
    "StandIn",
    "made_up",
]
