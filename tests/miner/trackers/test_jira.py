from datetime import UTC, datetime

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Issue
from tests.miner.trackers.conftest import NOW, TOKEN
from tests.support.trackers import Answer, JiraCloud, JiraDataCenter

both = pytest.mark.parametrize("jira", [JiraCloud, JiraDataCenter])


@both
def test_every_field_arrives_in_utc_whatever_the_accounts_zone(serve, jira):
    issue = Issue(
        "WID-7",
        datetime(2023, 12, 31, 23, 59, 58, 123000, UTC),
        "Crash",
        updated_at=NOW,
        closed_at=NOW,
        is_closed=True,
        type="Bug",
        labels=("ui",),
        severity="Blocker",
        resolution="Won't Fix",
        components=("core",),
        versions=("1.0", "1.1"),
        milestones=("2.0",),
        uid="7",
    )
    trial = serve(jira, [issue])
    trial.collect()
    assert trial.history.issues == [issue._replace(url=f"{trial.tracker.api_url}/browse/WID-7")]


def test_data_center_takes_a_personal_access_token(serve):
    trial = serve(JiraDataCenter, token="NjQ0MTk")
    trial.collect()
    assert trial.tracker.requests[-1].headers["Authorization"] == "Bearer NjQ0MTk"


@both
@pytest.mark.parametrize("admits_failure", [True, False])
def test_an_expired_token_that_answers_200_is_no_quiet_day(serve, jira, admits_failure):
    trial = serve(jira, token=TOKEN)
    trial.collect()
    trial.wait(days=1)
    trial.tracker.token, trial.tracker.admits_failure = "renewed", admits_failure
    with pytest.raises(TrackerError, match="expired"):
        trial.collect()
    assert trial.history.observed_until == NOW


@both
def test_a_token_that_expires_part_way_does_not_end_the_history(serve, jira):
    trial = serve(jira, token=TOKEN)
    trial.tracker.admits_failure = False
    trial.at_request(4, lambda: setattr(trial.tracker, "token", "renewed"))
    with pytest.raises(TrackerError, match="expired"):
        trial.collect()
    assert trial.history.observed_until is None


def test_being_taken_for_a_visitor_is_an_error_even_where_some_issues_are_public(serve):
    trial = serve(JiraDataCenter)
    trial.token = "lapsed"
    visitor = {"X-AUSERNAME": "anonymous"}
    trial.tracker.on_request = lambda r: trial.tracker.answer(r)._replace(headers=visitor)
    with pytest.raises(TrackerError, match="refused the token"):
        trial.collect()
    trial.token = None
    assert trial.collect().issues == 110


def test_an_empty_page_with_a_token_is_not_the_last(serve):
    trial = serve(JiraCloud)
    trial.at_request(2, lambda: Answer(200, {"issues": [], "nextPageToken": "at-0"}))
    trial.collect()
    assert trial.stored == trial.served


@both
def test_a_server_that_hides_its_kind_is_known_by_the_token(serve, jira):
    trial = serve(jira, token=TOKEN if jira is JiraCloud else "NjQ0MTk")
    trial.tracker.faults = [403]
    trial.collect()
    assert trial.stored == trial.served
