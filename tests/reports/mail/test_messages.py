import email
import email.policy
import io
import json
import smtplib
import sys
from dataclasses import replace
from datetime import timedelta

import pytest
from PIL import Image

from miner.reports import charts
from miner.reports.charts import png
from miner.reports.context import Report, Summary
from miner.reports.mail import chat, messages
from miner.reports.mail import subjects as news
from tests.reports import samples
from tests.reports.markup import Document
from tests.reports.samples import NOW
from tests.support.mail import MailServer

ADDRESSES = {"sender": "Miner <miner@example.org>", "recipients": ["a@example.org"]}
BASE = "https://reports.example.org"


def received(message):
    return email.message_from_bytes(message.as_bytes(), policy=email.policy.default)


def bodies(message):
    text, html = (message.get_body((kind,)).get_content() for kind in ("plain", "html"))
    return text, Document(html)


def digest(rows, **options):
    return received(messages.digest(rows, NOW, period="weekly", **ADDRESSES, **options))


@pytest.mark.parametrize(
    ("kind", "subject"),
    [
        ("reached", "widgets, version 2: target reached (8 bugs per 28 days)"),
        ("lost", "widgets, version 2: target lost (8 bugs per 28 days)"),
        ("stale", "widgets: bug data has gone stale"),
        ("recovered", "widgets: collection has recovered"),
    ],
)
def test_the_subject_carries_the_project_and_the_news(kind, subject):
    report = replace(samples.report("reached", scope="version 2"), previous=None)
    assert news.subject(kind, report) == subject


@pytest.mark.parametrize("name", ["widgets", "Unreached", "=?utf-8?q?re=61ched?="])
def test_no_other_subject_has_the_word_reached(name):
    report = samples.report("reached", name=name, scope=name)
    row = Summary.of(report)
    subjects = [
        *(news.subject(kind, report) for kind in ("lost", "stale", "recovered")),
        *(news.digest_subject("Digest", rows) for rows in ([row], [row, row])),
    ]
    for subject in subjects:
        assert "reached" not in email.policy.default.header_factory("Subject", subject).lower()


@pytest.mark.parametrize(
    "build",
    [
        lambda: messages.alert("reached", samples.report("reached"), **ADDRESSES),
        lambda: messages.alert("stale", Report(samples.empty_analysis("stale"), NOW), **ADDRESSES),
        lambda: digest([Summary("fresh", None, "Not analysed yet.")]),
        lambda: messages.trial(NOW, **ADDRESSES),
    ],
)
def test_each_message_has_text_tables_and_one_inline_png(build):
    message = received(build())
    assert [part.get_content_type() for part in message.walk()] == [
        "multipart/alternative", "text/plain", "multipart/related", "text/html", "image/png",
    ]  # fmt: skip
    *_, picture = message.walk()
    _, html = bodies(message)
    assert html.values("img", "src") == [f"cid:{picture['Content-ID'][1:-1]}"]
    assert Image.open(io.BytesIO(picture.get_content())).width == 1120
    tags = {tag for tag, _ in html.elements}
    assert "table" in tags
    assert not tags & {"svg", "script", "style", "link", "div", "a"}
    assert message["Date"].datetime == NOW
    assert message["Message-ID"].endswith("@example.org>")


def test_an_alert_gives_the_verdict_the_notes_and_the_link_in_both_parts():
    report = replace(samples.report("reached"), simulated=True)
    text, html = bodies(messages.alert("reached", report, base_url=BASE, **ADDRESSES))
    for expected in (report.analysis.verdict.reason, "96%", "are simulated", "read as UTC"):
        assert expected in text
        assert expected in html.text
    assert html.values("a", "href") == [f"{BASE}/widgets/index.html"]
    assert f"{BASE}/widgets/index.html" in text


def test_hostile_text_crosses_a_real_mail_server_as_text():
    message = messages.alert("lost", samples.hostile_report(), **ADDRESSES)
    assert message.as_bytes().isascii()
    with MailServer() as server, smtplib.SMTP("127.0.0.1", server.port, "localhost") as client:
        client.send_message(message)
    (arrived,) = server.mails
    assert arrived.recipients == ["a@example.org"]
    assert arrived.message["Subject"].startswith("<script>window.broken=1</script>")
    assert "Bcc" not in arrived.message
    text, html = bodies(arrived.message)
    assert "\x1b" not in text
    assert "バグ" in html.text
    assert len(html.values("img", "src")) == 1


def test_an_alert_goes_without_its_chart_if_that_cannot_be_drawn(monkeypatch, caplog):
    monkeypatch.delattr(charts, "png", raising=False)
    monkeypatch.setitem(sys.modules, "miner.reports.charts.png", None)
    _, html = bodies(messages.alert("reached", samples.report("reached"), **ADDRESSES))
    assert "Target reached" in html.text
    assert not html.values("img", "src")
    assert "without its chart" in caplog.text


def test_the_chart_is_written_in_a_font_that_comes_with_the_package():
    font = png._font()
    assert font.getname() == ("Aileron", "Regular")
    assert isinstance(font.path, io.BytesIO)  # and so no file of this machine's


def test_a_project_that_cannot_be_analysed_gets_a_mail_with_the_cause_and_no_figure():
    row = samples.summary("reached", previous_state="reached").overruled("stale", "No <memory>.")
    text, html = bodies(received(messages.silence(row, NOW, base_url=BASE, **ADDRESSES)))
    for body in (text, html.text):
        assert "No <memory>." in body
        assert "The last verdict was “target reached”, on 3 Jun 2024. Do not rely on it." in body
        assert "96%" not in body
    assert html.values("a", "href") == [f"{BASE}/index.html"]
    assert not html.values("img", "src")


def test_a_digest_lists_the_urgent_first_and_links_each_project():
    rows = [samples.summary("reached", name="calm"), samples.summary("stale", name="$x^{$ バグ")]
    message = digest([*rows, samples.summary(name="$x^{$")], base_url=BASE)
    assert (
        message["Subject"]
        == "Weekly digest, 3 Jun 2024: 3 projects, 1 needs attention, 1 at target"
    )
    text, html = bodies(message)
    assert text.index("バグ") < text.index("calm")
    assert {f"{BASE}/calm/index.html", f"{BASE}/index.html"} < set(html.values("a", "href"))


def test_a_digest_of_500_wordy_projects_is_not_clipped_and_counts_the_rest():
    wordy = {"reason": "バ" * 400, "collection_error": "バ" * 500}
    message = digest([replace(row, **wordy) for row in samples.summaries(500)], base_url=BASE)
    assert len(message.get_body(("html",)).as_bytes()) < 100_000
    text, html = bodies(message)
    assert f"And {500 - text.count('project-') // 2} more projects" in html.text


def test_the_webhook_gets_the_news_and_a_link_as_slack_text():
    payload = json.loads(chat.alert("reached", samples.report("reached"), base_url=BASE))
    lines = payload["text"].split("\n")
    assert lines[0] == "widgets: target reached (8 bugs per 28 days)"
    assert lines[1] == samples.VERDICTS["reached"].reason
    assert lines[-1] == f"{BASE}/widgets/index.html"
    assert "trial" in json.loads(chat.trial())["text"]


def test_a_name_cannot_mention_a_slack_channel():
    payload = json.loads(chat.alert("lost", samples.report(name="<!channel> & co")))
    assert payload["text"].startswith("&lt;!channel&gt; &amp; co:")


@pytest.mark.parametrize(("hours", "is_overdue"), [(0, False), (24, True)])
def test_a_digest_calls_an_alert_unsent_only_if_an_earlier_night_left_it(hours, is_overdue):
    row = samples.summary("reached", unsent=1, unsent_since=NOW - timedelta(hours=hours))
    message = messages.digest([row], NOW, period="nightly", sender="a@example.org", recipients=[])
    assert ("1 alert unsent" in message.get_body(("plain",)).get_content()) == is_overdue
