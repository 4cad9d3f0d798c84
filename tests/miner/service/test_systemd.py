import os
import shutil
import socket
import subprocess
import sys
import uuid

import pytest

from miner._service.systemd import Notifier
from miner._service.watchdog import Watchdog
from tests.miner.service.harness import ROOT
from tests.support.shared import unavailable

UNITS = ROOT / "systemd"


@pytest.fixture(params=["path", "abstract"])
def manager(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # a socket's path may be only about 100 bytes long
    address = "notify" if request.param == "path" else f"@{uuid.uuid4().hex}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(address.replace("@", "\0"))
        listener.settimeout(30)
        yield listener, address


def test_each_notice_is_one_datagram(manager):
    listener, address = manager
    notifier = Notifier({"NOTIFY_SOCKET": address, "WATCHDOG_USEC": "3000000"})
    notifier.reloading()
    notifier.status("one\nREADY=1")
    notifier.status("one READY=1")
    notifier.alive()
    assert listener.recv(99).startswith(b"RELOADING=1\nMONOTONIC_USEC=")
    assert [listener.recv(99), listener.recv(99)] == [b"STATUS=one READY=1", b"WATCHDOG=1"]


@pytest.mark.parametrize(("pid", "seconds"), [("", 3), ("ours", 3), ("1", 0)])
def test_the_watchdog_of_another_process_is_not_fed(pid, seconds):
    environment = {
        "WATCHDOG_USEC": "3000000",
        "WATCHDOG_PID": pid.replace("ours", str(os.getpid())),
    }
    assert Notifier(environment).watchdog_seconds == seconds


def test_a_manager_that_comes_late_gets_what_follows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    notifier = Notifier({"NOTIFY_SOCKET": "notify"})
    notifier.status("lost")
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind("notify")
        notifier.ready()
        assert listener.recv(99) == b"READY=1"


def test_work_is_stuck_only_while_it_is_in_hand_and_silent():
    patient, impatient = Watchdog(), Watchdog(longest_silence=-1)
    with patient.watching("a page"), impatient.watching("a page"):
        assert (patient.stuck(), impatient.stuck()) == ([], ["a page"])
    assert impatient.stuck() == []


@pytest.mark.parametrize("journal", [True, False])
def test_log_lines_suit_the_journal_or_a_person(tmp_path, journal):
    script = (
        "import logging; from miner._service.logs import start_logging; start_logging();"
        "logging.getLogger('httpx').error('a secret address');"
        "logging.getLogger('miner.x').warning('%s', 'a\\x1b[2J\\n<2>forged')"
    )
    with (tmp_path / "log").open("w") as log:
        stream = os.fstat(log.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino * journal}"}
        subprocess.run([sys.executable, "-c", script], stderr=log, env=environment, check=True)
    lines = (tmp_path / "log").read_text().splitlines()
    if journal:
        assert lines == ["<4>a [2J", "<4>  <2>forged"]
    else:
        assert [line[20:] for line in lines] == ["warning: a [2J", "warning:   <2>forged"]


def analyze(*arguments):
    if not shutil.which("systemd-analyze"):
        unavailable("systemd-analyze is not installed")
    return subprocess.run(["systemd-analyze", *arguments], capture_output=True, text=True)


def test_systemd_finds_no_fault_in_the_units():
    result = analyze("verify", *UNITS.glob("*.service"), *UNITS.glob("*.timer"))
    assert result.returncode == 0
    assert [line for line in result.stderr.splitlines() if "miner" in line] == []


@pytest.mark.parametrize("unit", ["miner.service", "miner-once.service"])
def test_the_exposure_is_two_or_less(unit):
    result = analyze("security", "--offline=true", "--threshold=20", UNITS / unit)
    assert result.returncode == 0, result.stdout


def test_both_services_have_the_same_sandbox():
    daemon, once = (
        (UNITS / unit).read_text().split("# From here on")[1].split("[Install]")[0].strip()
        for unit in ("miner.service", "miner-once.service")
    )
    assert daemon == once


def test_the_reason_for_a_failed_start_is_an_error_in_the_journal(tmp_path):
    command = [sys.executable, "-m", "miner", "run", "-c", tmp_path / "absent.toml"]
    with (tmp_path / "log").open("w") as log:
        stream = os.fstat(log.fileno())
        environment = os.environ | {"JOURNAL_STREAM": f"{stream.st_dev}:{stream.st_ino}"}
        assert subprocess.run(command, stderr=log, env=environment).returncode == 2
    assert (tmp_path / "log").read_text().startswith("<3>there is no settings file")
