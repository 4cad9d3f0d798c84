from pathlib import Path

import pytest

from miner._service.units import parse_unit
from tests.miner.service.harness import ROOT

DROP_IN = """
# /etc/systemd/system/miner.service.d/override.conf
[Unit]
After=proxy.service
[Service]
ReadWritePaths=/var/www/a \\
# /var/www/b
  %S/c
Environment=HTTPS_PROXY=http://me:100%%25@proxy
ExecStart=
ExecStart=/srv/venv/bin/miner run --config=/srv/miner.toml
"""


@pytest.mark.parametrize("name", ["miner.service", "miner-once.service"])
def test_a_check_gets_the_units_sandbox_and_none_of_its_life_cycle(name):
    unit = parse_unit(name, (ROOT / "systemd" / name).read_text())
    command = unit.sandboxed(["check", "--to=a$b@example.org"])
    given = {word.split("=")[1] for word in command if word.startswith("--property=")}
    assert given >= {"User", "LoadCredential", "PrivateTmp", "ProtectSystem", "StateDirectory"}
    assert not given & {"Type", "ExecStart", "Restart", "WatchdogSec", "WantedBy"}
    assert command[-4:] == ["/usr/bin/env", "miner", "check", "--to=a$$b@example.org"]
    assert unit.settings == Path("/etc/miner/miner.toml")


def test_drop_ins_count():
    unit = parse_unit("miner.service", (ROOT / "systemd/miner.service").read_text() + DROP_IN)
    assert unit.sandboxed(["check"])[-5:] == [
        "--property=ReadWritePaths=/var/www/a  /var/lib/c",
        "--property=Environment=HTTPS_PROXY=http://me:100%25@proxy",
        "--",
        "/srv/venv/bin/miner",
        "check",
    ]
    assert unit.settings == Path("/srv/miner.toml")


def test_a_unit_that_is_not_installed_has_no_settings():
    assert parse_unit("miner.service", "").settings is None
