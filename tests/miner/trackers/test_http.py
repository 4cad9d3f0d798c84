import gzip
import ssl
from datetime import UTC, datetime, timedelta
from threading import Event, Timer

import pytest
import trustme

from miner._core.errors import InputError, StoppedError, TrackerError
from miner._trackers.address import parse_source
from miner._trackers.http import LARGEST_REPLY
from miner._trackers.retry import RateLimitedError, Retry
from tests.miner.trackers.conftest import NOW, TOKEN
from tests.support.trackers import Answer, GitHub, GitLab, Hasty, made_up

IN_TEN_MINUTES = int(NOW.timestamp()) + 600
SECONDARY = {"message": "You have exceeded a secondary rate limit."}


class Impatient(Hasty):
    retry_pauses, silence, whole_reply = (0,), 0.1, 0.3


@pytest.fixture
def trial(serve):
    return serve(GitHub, made_up(3), token=TOKEN)


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        (503, "answered with HTTP 503"),
        ("drop", "cut its reply short"),
        ("cut", "cut its reply short"),
        ("cut-cleanly", "cut short or is not JSON"),
        (Answer(200, b"[" * 100_000), "not JSON"),
    ],
)
def test_a_lasting_fault_is_tried_five_times_with_growing_pauses(trial, fault, told):
    trial.tracker.outage = fault
    with pytest.raises(TrackerError, match=f"{told}, in 5 tries"):
        trial.collect()
    assert len(trial.tracker.requests) == 5
    assert trial.pauses == [0.5, 1, 2, 4]


@pytest.mark.parametrize("fault", ["hang", "drip"])
def test_a_slow_tracker_is_given_up_on(trial, fault):
    trial.tracker.outage = fault
    with pytest.raises(TrackerError, match="timed out, in 2 tries"):
        trial.collect(retry=Impatient)


def test_a_tracker_that_was_down_is_collected_when_it_is_back(trial):
    trial.tracker.stop()
    with pytest.raises(TrackerError, match=f"{trial.address.host} could not be reached"):
        trial.collect()
    trial.tracker.start()
    trial.collect()
    assert trial.stored == trial.served


def test_a_refusal_is_not_tried_again_and_its_words_stay_plain(trial):
    trial.tracker.outage = Answer(403, {"message": f"SAML\x1b[2J\nrequired for {TOKEN}"})
    with pytest.raises(TrackerError) as caught:
        trial.collect()
    assert str(caught.value).endswith("(HTTP 403: SAML [2J required for [token])")
    assert len(trial.tracker.requests) == 1


@pytest.mark.parametrize(
    ("status", "data", "headers", "seconds"),
    [
        (403, {}, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": IN_TEN_MINUTES}, 601),
        (429, {}, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": IN_TEN_MINUTES}, 601),
        (403, {}, {"X-RateLimit-Remaining": 0, "X-RateLimit-Reset": IN_TEN_MINUTES - 900}, 1),
        (403, SECONDARY, {"Retry-After": 7}, 7),
        (403, SECONDARY, {"X-RateLimit-Remaining": 9, "X-RateLimit-Reset": IN_TEN_MINUTES}, 60),
        (429, {}, {"Retry-After": "Fri, 01 Mar 2024 12:02:00 GMT"}, 121),
        (429, {}, {"X-RateLimit-Reset": "2024-03-01T12:05Z"}, 301),
        (429, b"Retry later", {"RateLimit-Reset": IN_TEN_MINUTES}, 601),
        (429, {}, {"Retry-After": "nan"}, 60),
        (429, {}, {"Retry-After": 10**15}, 86400),
        (503, b"<h1>Maintenance</h1>", {"Retry-After": 30}, 30),
    ],
)
def test_a_rate_limit_is_timed_by_the_servers_clock(trial, status, data, headers, seconds):
    trial.tracker.faults = [Answer(status, data, headers)]
    trial.collect()
    assert trial.pauses == [seconds]


def test_a_limit_that_names_no_time_backs_off_and_is_not_waited_on_for_ever(trial):
    trial.tracker.outage = Answer(403, SECONDARY)
    with pytest.raises(TrackerError, match="has not lifted after 8 waits"):
        trial.collect()
    assert trial.pauses[:4] == [60, 120, 240, 480]


def test_a_caller_that_cannot_wait_is_told_until_when(trial):
    trial.tracker.faults = [trial.tracker.rate_limit(5), trial.tracker.rate_limit(3600)]
    before = datetime.now(UTC)
    with pytest.raises(RateLimitedError) as caught:
        trial.collect(longest_wait=60)
    assert before <= caught.value.until - timedelta(seconds=3601) <= datetime.now(UTC)
    assert f"{caught.value.until:%H:%M:%S} UTC" in str(caught.value)
    assert trial.pauses == [6]


@pytest.mark.parametrize("fault", ["hang", "drip", Answer(429, {}, {"Retry-After": 3600})])
def test_a_stop_ends_any_wait(trial, fault):
    class Unhurried(Retry):
        silence, whole_reply, page_in_hand = 3600, 3600, 0.05

    stop = Event()
    trial.tracker.outage = fault
    trial.at_request(1, Timer(0.05, stop.set).start)
    with pytest.raises(StoppedError):
        trial.collect(stop=stop, retry=Unhurried)


def test_a_stop_lets_the_page_in_hand_be_saved(serve):
    class Lenient(Hasty):
        page_in_hand = 60

    trial, stop = serve(GitLab), Event()
    trial.at_request(1, stop.set)
    with pytest.raises(StoppedError):
        trial.collect(stop=stop, retry=Lenient)
    assert len(trial.stored) == trial.tracker.page_limit
    assert len(trial.tracker.requests) == 1


def test_a_reply_is_capped_at_its_unpacked_size(trial):
    packed = gzip.compress(b" " * (LARGEST_REPLY + 1), 1)
    trial.tracker.outage = Answer(200, packed, {"Content-Encoding": "gzip"})
    with pytest.raises(TrackerError, match="over 32 MB"):
        trial.collect()


def test_redirects_cannot_loop(trial):
    trial.tracker.outage = Answer(301, {}, {"Location": "/round"})
    with pytest.raises(TrackerError, match="redirects without end"):
        trial.collect()


@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_a_next_link_that_names_another_server_is_asked_of_our_own(serve, kind):
    tied = [issue._replace(updated_at=NOW) for issue in made_up(60)]
    trial, other = serve(kind, tied, token=TOKEN), serve(kind).tracker

    def misnamed(request):
        answer = trial.tracker.answer(request)
        links = {n: v.replace(trial.tracker.url, other.url) for n, v in answer.headers.items()}
        return answer._replace(headers=links)

    trial.tracker.on_request = misnamed
    trial.collect()
    assert trial.stored == trial.served
    assert not other.requests


@pytest.mark.parametrize("kind", [GitHub, GitLab])
def test_a_proxy_that_drops_links_and_dates_loses_no_issue(serve, kind):
    trial = serve(kind, made_up(250), page=None)
    trial.tracker.on_request = lambda r: trial.tracker.answer(r)._replace(headers={"Date": None})
    trial.collect()
    assert trial.stored == trial.served
    assert trial.history.observed_until == NOW


@pytest.mark.parametrize("token", ["s3cr3t\nmore", "“s3cr3t”"])
def test_a_badly_copied_token_is_refused_unseen(trial, token):
    trial.token = token
    with pytest.raises(InputError, match="Copy it anew") as caught:
        trial.collect()
    assert "s3cr3t" not in str(caught.value)
    assert not trial.tracker.requests


def test_a_private_authority_must_be_named_to_be_trusted(trial, tmp_path, monkeypatch):
    authority, tracker = trustme.CA(), trial.tracker
    tracker.stop()
    tracker.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(tracker.tls)
    tracker.start()
    trial.address = parse_source(tracker.source, tracker.api_url)
    with pytest.raises(TrackerError, match=r"certificate is not trusted.*SSL_CERT_FILE"):
        trial.collect()
    assert not tracker.requests

    authority.cert_pem.write_to_path(tmp_path / "authority.pem")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "authority.pem"))
    trial.collect()
    assert trial.stored == trial.served
