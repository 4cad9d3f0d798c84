"""A real Gitea, changed only through its API and collected with nothing in between."""

from datetime import UTC, datetime, timedelta

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Release
from miner._service.collection import collect, open_source
from miner._trackers.address import parse_source
from tests.miner.trackers.conftest import NOW
from tests.support.trackers import Gitea, Hasty, made_up


class Repository:
    def __init__(self, server, store):
        self.server, self.store, self.name = server, store, server.new_name()
        server.call("POST", "/api/v1/user/repos", name=self.name, private=True, auto_init=True)
        self.address = parse_source(f"gitea:{server.url}/acme/{self.name}")

    def call(self, method, path="", **data):
        return self.server.call(method, f"/api/v1/repos/acme/{self.name}{path}", **data)

    def collect(self, *, token=None, prune=False):
        with open_source(self.address, token or self.server.token, retry=Hasty) as source:
            collected = collect(self.store, source, now=datetime.now(UTC), prune=prune)
        return self.store.history(collected.history_id)


@pytest.fixture
def repository(real_gitea, store):
    return Repository(real_gitea.server, store)


def test_every_field_release_and_planned_date_arrives(repository):
    call = repository.call
    label = call("POST", "/labels", name="Kind/Bug", color="#ee0701")["id"]
    milestone = call("POST", "/milestones", title="2.0", due_on="2031-05-06T12:00:00Z")["id"]
    call("POST", "/milestones", title="Some day")
    made = call("POST", "/issues", title="Café crash", labels=[label], milestone=milestone)
    call("PATCH", "/issues/1", state="closed")
    call("POST", "/contents/new.txt", content="aGk=", new_branch="work")
    call("POST", "/pulls", title="Mend it", head="work", base="main")
    call("POST", "/releases", tag_name="v1.0rc1", prerelease=True)
    call("POST", "/releases", tag_name="v1.0", draft=True)

    history = repository.collect()
    issue, pull_request = history.issues
    assert (issue.title, issue.labels, issue.milestones) == ("Café crash", ("Kind/Bug",), ("2.0",))
    assert (issue.uid, issue.url) == (str(made["id"]), made["html_url"])
    assert issue.opened_at == datetime.fromisoformat(made["created_at"]) <= issue.closed_at
    assert (issue.is_pull_request, pull_request.is_pull_request) == (False, True)
    assert [(one.name, one.is_prerelease) for one in history.releases] == [("v1.0rc1", True)]
    assert history.planned == (Release("2.0", datetime(2031, 5, 6, tzinfo=UTC)),)
    assert (history.archived, history.notes) == (False, ())


def test_edits_deletions_a_rename_and_archiving_are_followed(repository):
    for title in ("One", "Two", "Three"):
        repository.call("POST", "/issues", title=title)
    repository.collect()
    repository.call("PATCH", "/issues/1", title="Retitled")
    repository.call("DELETE", "/issues/2")
    repository.call("PATCH", name=f"{repository.name}-new", archived=True)

    history = repository.collect()
    assert [issue.title for issue in history.issues] == ["Retitled", "Two", "Three"]
    assert history.archived
    assert history.notes[0].endswith(f"is now called acme/{repository.name}-new.")
    assert [issue.key for issue in repository.collect(prune=True).issues] == ["1", "3"]


@pytest.mark.parametrize(
    "change",
    [
        {"has_issues": False},
        {"has_issues": True, "external_tracker": {"external_tracker_url": "https://example.org"}},
    ],
    ids=["off", "elsewhere"],
)
def test_issues_that_are_turned_off_are_no_quiet_day(repository, change):
    repository.call("POST", "/issues", title="One")
    repository.collect()
    repository.call("PATCH", **change)
    with pytest.raises(TrackerError, match="issues are disabled"):
        repository.collect()


@pytest.mark.parametrize("is_real", [False, True], ids=["stand-in", "real"])
def test_given_as_github_it_is_read_in_full_though_it_ignores_the_order(serve, request, is_real):
    trial = serve(request.getfixturevalue("real_gitea") if is_real else Gitea, made_up(100))
    for place, number in enumerate(range(100, 70, -1)):  # the first page now looks sorted
        trial.tracker.edit(str(number), updated_at=NOW - timedelta(days=1, minutes=-place))
    trial.tracker.page_limit = 30
    trial.address = parse_source(f"github:{trial.address.project}", trial.tracker.api_url)
    trial.collect()
    assert trial.stored == trial.served
