"""The tutorial's own commands, against a tracker and a mail server on loopback."""

import re
import shlex
from datetime import UTC, datetime, timedelta
from pathlib import Path

from tests.miner.service.harness import ROOT, miner, quiet_history
from tests.support.trackers import GitHub


def test_the_tutorial_leads_to_a_first_alert(tmp_path, monkeypatch, servers, mail):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GITHUB_TOKEN", "a-token")
    issues = [
        issue._replace(
            labels=(*issue.labels, "P0" if int(issue.key) % 9 == 0 else "P3"),
            milestones=("5.0",),
            is_closed=True,
            closed_at=issue.opened_at + timedelta(minutes=30),
        )
        for issue in quiet_history()
    ]
    tracker = servers.enter_context(GitHub(issues))
    page = (ROOT / "docs/tutorial.md").read_text(encoding="utf-8")
    for ours, theirs in {
        f"{tracker.source} --api-url {tracker.api_url}": "github:acme/widgets",
        f"{datetime.now(UTC) + timedelta(7):%F}": "2027-01-22",
        "127.0.0.1": "smtp.example.org",
        "150 bugs after": "75 bugs after",
        "": "\\\n",
    }.items():
        page = page.replace(theirs, ours)

    said = []
    for language, block in re.findall(r"(?ms)^```(\w+)\n(.*?)^```", page):
        if language == "sh":
            said += (miner(*shlex.split(line)[1:]).stdout for line in block.splitlines())
        else:
            tracker.token = "a-token"
            settings = Path("miner.toml").read_text(encoding="utf-8")
            settings = settings.replace("\n[[project]]\n", f"\n[[project]]\n{block}")
            relay = f'\n[mail]\nport = {mail.port}\nsecurity = "none"\n'
            Path("miner.toml").write_text(settings.replace("\n[mail]\n", relay), encoding="utf-8")

    assert "Suggested target" in said[0]
    assert "Track record" in said[1]
    assert "90 days after shipping" in said[2]
    trial, alert = (each.message["Subject"] for each in mail.mails)
    assert "trial" in trial
    assert "target reached" in alert
