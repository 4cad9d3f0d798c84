from datetime import UTC, datetime
from email import message_from_bytes, policy

import pytest

from miner._analysis.observation import Timeline
from miner._analysis.verdict.decision import judge
from miner._core.errors import MinerError
from miner._files.reader import read_history
from miner._service.demo.run import run_demo
from miner._service.demo.simulation import SAMPLES
from miner._settings.rules import Rules

NOW = datetime(2026, 3, 4, 12, tzinfo=UTC)


def test_the_demo_writes_pages_and_one_alert_and_says_what_is_simulated(tmp_path):
    done = run_demo(tmp_path, NOW)
    [mail] = done.mails
    subject = message_from_bytes(mail.read_bytes(), policy=policy.default)["Subject"]
    assert "reached" in subject
    assert "simulated" in subject
    for row in done.rows:
        assert f'href="{row.name}/index.html"' in done.index.read_text()
        page = (tmp_path / row.name / "index.html").read_text()
        assert ("are simulated" in page) == (row.name != "musa-sys1")
    assert done.rows[-1].bugs == 136


@pytest.mark.parametrize("day", ["2026-12-28", "2027-01-03", "2027-04-15", "2027-08-22"])
def test_the_samples_show_three_verdicts_on_any_day(tmp_path, day):
    now, said = datetime.fromisoformat(f"{day}T23:00Z"), []
    for sample in SAMPLES:
        (tmp_path / "sample.csv").write_text(sample.issues_csv(now), encoding="utf-8")
        project = Timeline(read_history(tmp_path / "sample.csv"), Rules(target=sample.target))
        said.append(judge(project.at(now.timestamp())).state)
    assert said == ["reached", "approaching", "not_converging"]


def test_a_folder_that_cannot_be_written_gets_a_cure(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(MinerError, match="--out"):
        run_demo(tmp_path / "taken" / "demo", NOW)
