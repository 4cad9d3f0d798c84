import pytest

from miner._core.errors import TrackerError
from tests.support.trackers import Answer, GitLab, made_up


def test_a_moved_project_is_followed(serve):
    trial = serve(GitLab, made_up(3), token="kept-across-the-redirect")
    trial.tracker.faults = [Answer(301, {}, {"Location": "/api/v4/projects/77/issues"})]
    trial.collect()
    assert trial.stored == trial.served


def test_a_private_project_without_a_token_says_to_give_one(serve):
    trial = serve(GitLab, token="private")
    trial.token = None
    with pytest.raises(TrackerError, match=r"acme/tools/widgets was not found.*give a token"):
        trial.collect()


def test_disabled_issues_get_their_own_message(serve):
    trial = serve(GitLab)
    trial.tracker.outage = 403
    with pytest.raises(TrackerError, match="disabled or closed to you"):
        trial.collect()
