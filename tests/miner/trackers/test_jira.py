from datetime import UTC, datetime

import pytest

from miner._core.errors import TrackerError
from miner._core.history import Issue
from miner._trackers.address import parse_source
from tests.miner.trackers.conftest import NOW, TOKEN
from tests.support.trackers import Answer, JiraCloud, JiraDataCenter, made_up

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


@both
def test_editing_the_projects_key_doubles_no_issue(serve, jira):
    trial = serve(jira)
    trial.collect()
    trial.tracker.project_key = "NEW"
    trial.tracker.edit("7", title="Edited")
    trial.wait(days=1)
    trial.collect()
    assert len(trial.stored) == 110
    trial.wait(days=7)
    trial.collect()
    assert trial.stored == trial.served
    assert trial.history.notes == ("The project WID now has the key NEW.",)


@pytest.mark.parametrize("admits_failure", [True, False])
def test_a_refused_token_names_the_address_for_scoped_ones(serve, admits_failure):
    trial = serve(JiraCloud, token="works-only-through-the-gateway")
    trial.token, trial.tracker.admits_failure = TOKEN, admits_failure
    with pytest.raises(TrackerError, match=r"scopes.*api_url = https://api.atlassian.com/ex/jira/"):
        trial.collect()


def test_through_the_gateway_it_is_cloud_and_links_lead_to_the_site(serve):
    trial = serve(JiraCloud, made_up(1))
    answer, gateway = trial.tracker.answer, "/ex/jira/1a2b"
    trial.tracker.answer = lambda r: answer(r._replace(path=r.path.replace(gateway, "/jira")))
    trial.tracker.faults = [401]  # a token's scopes may not cover serverInfo
    trial.address = parse_source("jira:https://jira.example.org/WID", trial.tracker.url + gateway)
    trial.collect()
    assert trial.history.issues[0].url == "https://jira.example.org/browse/WID-1"
