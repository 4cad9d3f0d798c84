"""Redmine's records, and a real Redmine that is changed only through its API."""

from datetime import UTC, datetime

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Issue, Release
from miner._service.collection import collect, open_source
from miner._trackers.address import parse_source
from miner._trackers.redmine import read_issue, read_planned, read_release
from tests.miner.trackers.conftest import NOW
from tests.support.trackers import Hasty, Redmine
from tests.support.trackers.real_redmine import BUG, CLOSED, NEW, REJECTED

MAY_6 = datetime(2021, 5, 6, tzinfo=UTC)


@pytest.mark.parametrize("version", [4, 5])
def test_a_closing_status_is_known_and_becomes_the_resolution(serve, version):
    trial = serve(Redmine, [Issue("1", NOW, closed_at=NOW, resolution="Rejected"), Issue("2", NOW)])
    trial.tracker.version = version
    trial.collect()
    found = [(issue.is_closed, issue.resolution) for issue in trial.history.issues]
    assert found == [(True, "Rejected"), (False, "")]


def test_custom_fields_named_severity_and_resolution_are_preferred():
    record = {
        "id": 7,
        "created_on": "2024-03-01T12:00:00Z",
        "status": {"name": "Closed", "is_closed": True},
        "priority": {"name": "Normal"},
        "custom_fields": [
            {"name": "Severity", "value": "Major"},
            {"name": "Resolution", "value": "Duplicate"},
        ],
    }
    assert (read_issue(record).severity, read_issue(record).resolution) == ("Major", "Duplicate")


@pytest.mark.parametrize(
    ("status", "changed_on", "released_on"),
    [("closed", 9, 6), ("closed", 2, 2), ("locked", 9, 6), ("locked", 2, None), ("open", 9, None)],
)
def test_a_version_is_released_or_planned_by_its_status(status, changed_on, released_on):
    dates = {"due_date": "2021-05-06", "updated_on": f"2021-05-0{changed_on}T09:00:00Z"}
    record = {"name": "1.0", "status": status, **dates}
    assert read_release(record) == (released_on and Release("1.0", MAY_6.replace(day=released_on)))
    assert read_planned(record) == (None if released_on else Release("1.0", MAY_6))


class Project:
    def __init__(self, server, store):
        self.server, self.store, self.name = server, store, server.new_name()
        server.call("POST", "/projects.json", project={"name": self.name, "identifier": self.name})
        self.address = parse_source(f"redmine:{server.url}/projects/{self.name}/issues")

    def add(self, kind, plural, **fields):
        path = f"/projects/{self.name}/{plural}.json"
        return self.server.call("POST", path, **{kind: fields})[kind]["id"]

    def edit(self, number, **fields):
        self.server.call("PUT", f"/issues/{number}.json", issue=fields)

    def collect(self, *, token=None, prune=False):
        with open_source(self.address, token or self.server.token, retry=Hasty) as source:
            collected = collect(self.store, source, now=datetime.now(UTC), prune=prune)
        return self.store.history(collected.history_id)


@pytest.fixture
def project(real_redmine, store):
    return Project(real_redmine.server, store)


def test_real_redmine_gives_every_field_release_and_planned_date(project):
    project.add("version", "versions", name="1.0", status="closed", due_date="2021-05-06")
    version = project.add("version", "versions", name="2.0", due_date="2031-05-06")
    category = project.add("issue_category", "issue_categories", name="Engine")
    fields = {"tracker_id": BUG, "fixed_version_id": version, "category_id": category}
    number = project.add("issue", "issues", subject="Café crash", priority_id=4, **fields)
    project.edit(number, status_id=REJECTED)

    history = project.collect()
    (issue,) = history.issues
    assert (issue.title, issue.type, issue.severity) == ("Café crash", "Bug", "Urgent")
    assert (issue.components, issue.milestones) == (("Engine",), ("2.0",))
    assert (issue.is_closed, issue.resolution) == (True, "Rejected")
    assert issue.url == f"{project.server.url}/issues/{number}"
    assert history.releases == (Release("1.0", MAY_6),)
    assert history.planned == (Release("2.0", MAY_6.replace(year=2031)),)


def test_real_redmine_is_followed_through_a_reopening_a_deletion_and_closing_down(project):
    first, second = (project.add("issue", "issues", subject=name) for name in ("One", "Two"))
    project.edit(first, status_id=CLOSED)
    assert project.collect().issues[0].closed_at
    project.edit(first, status_id=NEW)
    project.server.call("DELETE", f"/issues/{second}.json")
    project.server.call("PUT", f"/projects/{project.name}/close.json")

    history = project.collect(prune=True)
    assert [(issue.key, issue.closed_at) for issue in history.issues] == [(str(first), None)]
    assert history.archived


def test_real_redmine_would_take_a_wrong_key_for_a_visitors_but_it_is_noticed(project):
    project.add("issue", "issues", subject="Public")
    with pytest.raises(TrackerError, match="refused the token"):
        project.collect(token="revoked")
