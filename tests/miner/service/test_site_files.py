import json
import re
import shutil
import subprocess
from datetime import timedelta
from threading import Event

import pytest
from prometheus_client.parser import text_string_to_metric_families

from miner._service.publish import publish
from miner._service.status import due_refits, look_up
from miner.reports.json import dumps
from tests.miner.service.harness import ROOT, documented
from tests.support.rig import ANN


def republish(rig, later=timedelta(0)):
    return publish(rig.settings, rig.now + later, Event())


def samples(rig):
    text = (rig.folder / "site/metrics.prom").read_text(encoding="utf-8")
    return {
        (sample.name.removeprefix("miner_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(text)
        for sample in family.samples
    }


def test_the_dashboard_files_agree_with_status(rig):
    rig.mail.refusals[ANN] = "452 Mailbox full"
    rig.night()
    (row,) = written = json.loads((rig.folder / "site/status.json").read_text())
    assert written == json.loads(dumps(look_up(rig.settings, [], rig.now).as_json()))
    found = samples(rig)
    assert [key[2] for key, value in found.items() if key[0] == "verdict" and value] == ["reached"]
    assert found["target_probability", "widgets"] == row["verdict"]["probability"]
    assert found["forecast_bugs", "widgets"] == row["forecast"]["mean"]
    assert found["collected_timestamp_seconds", "widgets"] == rig.now.timestamp()
    names = ("target_reached", "bugs", "unsent_alerts", "collection_failed")
    assert [found[name, "widgets"] for name in names] == [1, 150, 1, 0]
    assert found.get(("open_bugs", "widgets")) == (row["open"] and row["open"]["count"])


def test_stale_data_takes_the_verdict_out_of_every_file(rig):
    rig.night()
    badge = rig.folder / "site/widgets/badge.svg"
    assert "reached" in badge.read_text(encoding="utf-8").lower()
    republish(rig, timedelta(3))
    assert "reached" not in badge.read_text(encoding="utf-8").lower()
    found = samples(rig)
    assert (found["target_reached", "widgets"], found["verdict", "widgets", "stale"]) == (0, 1)
    assert found["data_age_seconds", "widgets"] == 3 * 86400
    assert not {"target_probability", "forecast_bugs", "open_bugs"} & {key[0] for key in found}
    (row,) = json.loads((rig.folder / "site/status.json").read_text())
    keys = ("criteria", "open", "shipping", "earlier_releases")
    assert [row[key] for key in keys] == [[], None, None, []]


@pytest.mark.parametrize("name", ['a"b\\c\nd', "status.json", "../up"])
def test_any_name_is_safe_in_the_files(rig, name):
    rig.project["name"] = name
    assert republish(rig) == []
    assert samples(rig)["target_reached", name] == 0
    assert len(list(rig.folder.glob("site/*/badge.svg"))) == 1


def test_a_project_whose_page_is_missing_does_not_wait_for_the_night(rig):
    rig.night()
    assert due_refits(rig.settings, rig.now) == []
    rig.tables["reports"] = {"directory": "elsewhere"}
    republish(rig)
    assert len(due_refits(rig.settings, rig.now)) == 1


def test_a_file_that_cannot_be_written_shows_in_status_and_stops_no_other(rig):
    (rig.folder / "site/index.html").mkdir(parents=True)
    rig.night()
    assert "cannot write" in look_up(rig.settings, [], rig.now).as_json()[0]["reports_error"]
    assert samples(rig)["target_reached", "widgets"] == len(rig.heard()) == 1
    (rig.folder / "site/index.html").rmdir()
    republish(rig)
    assert look_up(rig.settings, [], rig.now).reports_error == ""


def test_the_index_does_not_wait_for_the_mail_server(rig):
    written = []
    rig.mail.on_mail = lambda mail: written.append((rig.folder / "site/index.html").exists())
    rig.night()
    assert written == [True]


def test_a_removed_project_loses_the_files_that_miner_wrote_and_no_others(rig):
    rig.projects += [rig.project | {"name": name} for name in ("plain", "annotated", "linked")]
    site = rig.folder / "site"
    rig.night()
    shutil.copytree(site / "plain", site / "a copy")
    (site / "linked").symlink_to((site / "linked").rename(rig.folder / "linked"))
    shutil.copy(site / "plain/index.html", site / "annotated/signed-off.html")
    (site / "annotated/2020-01-01.html").write_text("Our own minutes")
    (site / "annotated/2020-01-02.html").symlink_to("signed-off.html")
    rig.projects = [rig.project]
    assert republish(rig) == []
    left = {path.name: sorted(file.name for file in path.iterdir()) for path in site.glob("*/")}
    whole = ["2025-10-01.html", "badge.svg", "index.html"]
    assert left == {
        **dict.fromkeys(("widgets", "a copy", "linked"), whole),
        "annotated": ["2020-01-01.html", "2020-01-02.html", "signed-off.html"],
    }


@pytest.mark.skipif(not shutil.which("promtool"), reason="needs Debian's package prometheus")
def test_promtool_accepts_the_metrics_and_the_example_rules_fire(rig):
    rig.night()
    with (rig.folder / "site/metrics.prom").open() as metrics:
        subprocess.run(["promtool", "check", "metrics"], stdin=metrics, check=True)
    (rig.folder / "rules.yml").write_text(documented("dashboards", "groups:"))
    series = {
        "miner_written_timestamp_seconds": "0x60",
        "miner_collected_timestamp_seconds": "0x60",
        "miner_unsent_alerts": "0 0 1x58",
        "miner_target_reached": "1x30 0x29",
    }
    firing = {"MinerSilent": "28h", "MinerDataStale": "49h", "MinerAlertsUnsent": "4h"}
    cases = [
        {"eval_time": time, "alertname": name, "exp_alerts": alerts}
        for name, late in (firing | {"MinerTargetLost": "33h"}).items()
        for time, alerts in (("1h", []), (late, [{}]))
    ]
    inputs = [{"series": name, "values": values} for name, values in series.items()]
    test = {"interval": "1h", "input_series": inputs, "alert_rule_test": cases}
    plan = {"rule_files": ["rules.yml"], "evaluation_interval": "1h", "tests": [test]}
    (rig.folder / "test.yml").write_text(json.dumps(plan))
    subprocess.run(["promtool", "test", "rules", "test.yml"], cwd=rig.folder, check=True)


def test_the_manual_names_every_metric_and_its_rules_use_no_other(rig):
    republish(rig)
    written = set(re.findall(r"TYPE miner_(\w+)", (rig.folder / "site/metrics.prom").read_text()))
    page = (ROOT / "docs/how-to/dashboards.md").read_text(encoding="utf-8")
    assert written <= set(re.findall(r"`(?:miner_)?(\w+)`", page))
    assert set(re.findall(r"miner_(\w+)", page)) <= written
