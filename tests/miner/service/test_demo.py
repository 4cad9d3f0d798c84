from datetime import UTC, datetime
from email import message_from_bytes, policy

import pytest

from miner._analysis.observation import Timeline
from miner._analysis.release.criteria import verdict_for
from miner._core.errors import MinerError
from miner._files.reader import read_history
from miner._service.demo.run import run_demo
from miner._service.demo.simulation import SAMPLES
from miner._settings.rules import Rules
from tests.reports.markup import Document

NOW = datetime(2025, 3, 5, 12, tzinfo=UTC)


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
    release = Document((tmp_path / "gadgets" / "index.html").read_text()).sections
    assert "chance of being ready on 4 Apr." in release["verdict"]
    assert "Critical" in release["open"].partition("Open for")[2]
    assert "4 weeks later" in release["shipping"]
    assert all(name in release["releases"] for name in ("2.0", "3.0", "4.0"))


@pytest.mark.parametrize("day", ["2024-12-30", "2025-01-05", "2025-04-17", "2025-08-24"])
def test_the_samples_show_three_verdicts_on_any_day(tmp_path, day):
    now, said = datetime.fromisoformat(f"{day}T23:00Z"), []
    for sample in SAMPLES:
        (tmp_path / "sample.csv").write_text(sample.issues_csv(now), encoding="utf-8")
        rules = Rules(target=sample.target, release=sample.release, ship_date=sample.ship_date(now))
        project = Timeline(read_history(tmp_path / "sample.csv"), rules)
        said.append(verdict_for(project.at(now.timestamp())).state)
    assert said == ["reached", "approaching", "not_converging"]


def test_a_folder_that_cannot_be_written_gets_a_cure(tmp_path):
    (tmp_path / "taken").touch()
    with pytest.raises(MinerError, match="--out"):
        run_demo(tmp_path / "taken" / "demo", NOW)
