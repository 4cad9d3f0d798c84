import json
from datetime import UTC, datetime, timedelta

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Issue
from miner._trackers.retry import RateLimitedError
from tests.miner.trackers.conftest import NOW
from tests.support.shared import ROOT, unavailable
from tests.support.trackers import Answer, GitHub, StandIn, made_up


def test_a_thousand_items_take_eleven_requests_and_the_details_three(serve):
    trial = serve(GitHub, made_up(1000), page=None)
    trial.collect()
    assert len(trial.stored) == 1000
    assert len(trial.tracker.requests) <= 11 + 3


def test_a_bulk_edit_is_not_fetched_again_by_every_poll(serve):
    edited = [issue._replace(updated_at=NOW - timedelta(days=1)) for issue in made_up(350)]
    trial = serve(GitHub, edited, page=None)
    trial.collect()
    assert trial.collect().issues == 0
    assert len(trial.tracker.requests) == 1


def test_a_history_longer_than_page_numbers_can_reach_is_collected(serve):
    trial = serve(GitHub, made_up(1010), page=10)
    trial.collect()
    assert len(trial.stored) == 1010


def test_a_bulk_edit_that_ends_on_a_full_page_needs_no_high_page_number(serve):
    trial = serve(GitHub, [Issue(str(number), NOW) for number in range(1, 201)], page=None)
    trial.collect()
    assert {request.query.get("page") for request in trial.tracker.requests} == {None, "2"}


def test_the_cursor_in_a_next_link_is_sent_back_with_the_api_version(serve):
    trial = serve(GitHub, [issue._replace(updated_at=NOW) for issue in made_up(30)])

    def with_cursor(request):
        answer = trial.tracker.answer(request)
        links = {
            name: text.replace(">", "&after=Y3Vy%3D>") for name, text in answer.headers.items()
        }
        return answer._replace(headers=links)

    trial.tracker.on_request = with_cursor
    trial.collect()
    later = [request for request in trial.tracker.requests if "page" in request.query]
    sent = {(r.path, r.query["after"], r.headers["X-GitHub-Api-Version"]) for r in later}
    assert sent == {("/api/v3/repositories/1000/issues", "Y3Vy=", "2022-11-28")}


def test_pull_requests_are_kept_and_labels_follow_the_tracker(serve):
    trial = serve(GitHub, [*made_up(2), Issue("3", NOW, is_pull_request=True)])
    trial.collect()
    trial.wait(hours=1)
    trial.tracker.edit("1", labels=("question",))
    trial.collect()
    found = [(issue.labels, issue.is_pull_request) for issue in trial.history.issues]
    assert found == [(("question",), False), (("bug",), False), ((), True)]


def test_a_renamed_repository_is_followed_and_its_name_is_told(serve):
    trial = serve(GitHub, token="kept-across-the-redirect")
    trial.tracker.name = "acme/gadgets"
    trial.collect()
    assert trial.stored == trial.served
    assert trial.history.notes == ("The repository acme/widgets is now called acme/gadgets.",)
    assert sum("widgets" in request.path for request in trial.tracker.requests) == 1


@pytest.mark.parametrize("pull_requests", [0, 60])
def test_turning_issues_off_is_an_error_though_the_list_still_answers(serve, pull_requests):
    trial = serve(GitHub, made_up(3))
    trial.collect()
    trial.wait(days=1)
    trial.tracker.add(*(Issue(str(9 + n), NOW, is_pull_request=True) for n in range(pull_requests)))
    trial.tracker.has_issues = False
    with pytest.raises(TrackerError, match="issues are disabled in acme/widgets"):
        trial.collect()
    assert trial.history.observed_until == NOW


def test_a_list_that_is_gone_means_that_issues_are_off(serve):
    trial = serve(GitHub)
    trial.tracker.outage = 410
    with pytest.raises(TrackerError, match="issues are disabled"):
        trial.collect()


def test_without_a_token_the_cures_say_to_get_one(serve):
    trial = serve(GitHub, token="private")
    trial.token = None
    trial.tracker.faults = [trial.tracker.rate_limit(3000)]
    with pytest.raises(RateLimitedError, match="A token raises the limit"):
        trial.collect(longest_wait=0)
    with pytest.raises(TrackerError, match=r"not found.*give a token if it is private"):
        trial.collect()


def test_a_repository_with_no_issues_yet_is_no_error(serve):
    trial = serve(GitHub, [])
    assert trial.collect().issues == 0
    with trial.open() as source:
        assert "no issues yet" in source.check()


class Replay(StandIn):
    """Exchanges recorded from GitHub itself, matched by path and page."""

    def __init__(self, scenario):
        super().__init__()
        folder = ROOT / "node_modules/@octokit/fixtures/scenarios/api.github.com" / scenario
        if not folder.exists():
            unavailable("needs @octokit/fixtures: run `npm install`")
        self.source = f"github:octokit-fixture-org/{scenario}"
        self.exchanges = json.loads((folder / "normalized-fixture.json").read_text())

    def answer(self, request):
        for exchange in self.exchanges:
            path, _, query = exchange["path"].partition("?")
            page = query.partition("&page=")[2] or None
            if (exchange["method"], path, page) == ("get", request.path, request.query.get("page")):
                return Answer(exchange["status"], exchange["response"], self._headers(exchange))
        return Answer(404, {"message": "Not Found"})

    def _headers(self, exchange):
        return {
            name.title(): str(value).replace("https://api.github.com", self.url)
            for name, value in exchange["headers"].items()
            if name != "content-length"
        }


def test_recorded_pages_of_issues_are_all_collected(serve):
    trial = serve(lambda *_, **__: Replay("paginate-issues"))
    trial.collect()
    recorded_at = datetime(2017, 10, 10, 16, tzinfo=UTC)
    issues = sorted(trial.history.issues, key=lambda issue: int(issue.key))
    assert [issue.title for issue in issues] == [f"Test issue {n}" for n in range(1, 14)]
    assert {(issue.opened_at, issue.is_closed) for issue in issues} == {(recorded_at, False)}
    assert issues[0].url == "https://github.com/octokit-fixture-org/paginate-issues/issues/1"
    assert trial.history.observed_until == recorded_at


def test_a_recorded_rename_is_followed(serve):
    trial = serve(lambda *_, **__: Replay("rename-repository"))
    lists, empty = ("/issues", "/releases"), Answer(200, [])  # the recording has neither
    trial.tracker.on_request = lambda request: empty if request.path.endswith(lists) else None
    trial.collect()
    assert [request.path for request in trial.tracker.requests[1:]] == [
        "/repos/octokit-fixture-org/rename-repository",
        "/repositories/1000",
        "/repositories/1000/releases",
        "/repositories/1000/milestones",
    ]
    assert "now called octokit-fixture-org/rename-repository-newname" in trial.history.notes[0]
