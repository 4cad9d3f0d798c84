import json

from miner.reports.context import Summary
from miner.reports.mail import chat

ROW = Summary("R&D <reached>", "stale", "Cannot read **a** [b](c).\n<!channel>")


def card(payload):
    return json.loads(chat.teams_card(payload))["attachments"][0]["content"]


def test_a_silent_project_gives_its_cause_on_one_line_and_never_says_reached():
    subject, reason, *_ = json.loads(chat.silence(ROW))["text"].splitlines()
    assert subject == "R&amp;D &lt;reach'd&gt;: verdict has gone stale"
    assert reason == "Cannot read **a** [b](c). &lt;!channel&gt;"


def test_a_card_holds_users_text_only_in_runs_which_take_no_markdown():
    runs = [run for block in card(chat.silence(ROW))["body"] for run in block["inlines"]]
    assert {run["type"] for run in runs} == {"TextRun"}
    assert runs[1]["text"] == "Cannot read **a** [b](c). <!channel>"


def test_a_cards_link_is_a_button():
    linked = card(chat.silence(ROW, base_url="https://reports.example.org/a&b"))
    assert [action["url"] for action in linked["actions"]] == [
        "https://reports.example.org/a&b/index.html"
    ]
    assert linked["body"] == card(chat.silence(ROW))["body"]
    assert card(chat.trial())["actions"] == []
