import pickle
from datetime import time, timedelta
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._core.target import RateTarget
from miner._settings.loading import find, load
from miner._settings.values import duration_text, parse_duration

PROJECT = '[[project]]\nname = "widgets"\nsource = "github:acme/widgets"\n'
MAIL = '[mail]\nhost = "smtp.example.org"\nfrom = "miner@example.org"\n'
FIRST_RELEASED = """\
[storage]
database = "miner.db"
[reports]
directory = "site"
[schedule]
collect_every = "1h"
nightly_at = "02:00"
timezone = "UTC"
[mail]
host = "127.0.0.1"
port = 25
security = "none"
from = "miner@example.org"
[[project]]
name = "widgets"
source = "github:acme/widgets"
api_url = "https://github.example.org/api/v3"
token_env = "GITHUB_TOKEN"
target = "5 bugs per 28 days"
confidence = 0.9
notify = ["releases@example.org"]
"""


def test_the_keys_first_released_keep_their_meaning(loaded, tmp_path, monkeypatch):
    monkeypatch.delenv("GITHUB_TOKEN", raising=False)
    settings = loaded(FIRST_RELEASED)
    (project,) = settings.projects
    assert settings.storage.database == tmp_path / "miner.db"
    assert settings.reports.directory == tmp_path / "site"
    assert settings.schedule.collect_every == timedelta(hours=1)
    assert settings.schedule.nightly_at == time(2)
    assert (settings.mail.port, settings.mail.sender) == (25, "miner@example.org")
    assert project.address.api_url == "https://github.example.org/api/v3"
    assert (project.target, project.notify) == (RateTarget(5, 28), ("releases@example.org",))
    assert pickle.loads(pickle.dumps(settings)) == settings


def test_every_relative_path_starts_at_the_files_folder(loaded, tmp_path, monkeypatch):
    monkeypatch.chdir("/")
    settings = loaded(
        '[[project]]\nname = "a"\nsource = "file:in/a.csv"\nreleases_file = "r.csv"\n'
        'token_file = "t"\nclock = {kind = "usage", usage_file = "u.csv"}\n'
    )
    (project,) = settings.projects
    paths = (
        settings.storage.database,
        settings.reports.directory,
        Path(project.address.project),
        project.releases_file,
        project.token_file,
        project.clock.usage_file,
    )
    names = ("miner.db", "site", "in/a.csv", "r.csv", "t", "u.csv")
    assert paths == tuple(tmp_path / name for name in names)


def test_a_tilde_is_the_home_folder(loaded, monkeypatch):
    monkeypatch.setenv("HOME", "/home/ann")
    assert loaded('storage.database = "~/m.db"').storage.database == Path("/home/ann/m.db")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(loaded, encoding, newline):
    text = FIRST_RELEASED.replace('name = "widgets"', 'name = "Café"')
    assert loaded(text.replace("\n", newline).encode(encoding)) == loaded(text)


def test_lines_pasted_from_a_web_page_load(loaded):
    assert loaded(FIRST_RELEASED.replace(" ", "\xa0")) == loaded(FIRST_RELEASED)


def test_a_guessed_encoding_is_told_where_it_could_change_a_value(loaded, caplog):
    loaded(f"# Café\n{PROJECT}".encode("cp1252"))
    assert caplog.text == ""
    loaded(f'{PROJECT}bugs.labels = "Défaut"'.encode("cp1252"))
    assert "was read as cp1252" in caplog.text


def test_a_damaged_letter_in_a_value_is_refused(refusal):
    assert "Save it as UTF-8" in refusal(f'{PROJECT}release = "ééééé'.encode() + b'\xe9"')


@pytest.mark.parametrize(("security", "port"), [("starttls", 587), ("tls", 465), ("none", 25)])
def test_the_port_follows_the_security(loaded, security, port):
    assert loaded(f'{MAIL}security = "{security}"').mail.port == port


def test_mail_is_encrypted_unless_the_settings_say_otherwise(loaded):
    assert loaded(MAIL).mail.security == "starttls"


def test_each_recipient_is_a_bare_address_listed_once(loaded):
    settings = loaded(f'{MAIL}{PROJECT}notify = ["Ann <a@example.org>", "a@example.org"]')
    assert settings.projects[0].notify == ("a@example.org",)


def test_a_project_takes_the_schedules_zone_unless_it_names_its_own(loaded):
    other = PROJECT.replace('"widgets"', '"other"') + 'timezone = "Asia/Tokyo"'
    first, second = loaded(f'schedule.timezone = "Europe/Berlin"\n{PROJECT}{other}').projects
    assert (first.timezone, second.timezone) == ("Europe/Berlin", "Asia/Tokyo")
    assert second.read_options.timezone == "Asia/Tokyo"
    assert loaded(PROJECT).projects[0].read_options.timezone is None


@pytest.mark.parametrize("written", ['"2:30"', '"02:30"', "02:30:00"])
def test_a_time_of_day_may_be_text_or_a_toml_time(loaded, written):
    assert loaded(f"schedule.nightly_at = {written}").schedule.nightly_at == time(2, 30)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("90s", 90), ("15 minutes", 900), ("1h30m", 5400), ("1.5 H", 5400), ("1 week", 604800)],
)
def test_lengths_of_time_read_as_people_write_them(text, seconds):
    assert parse_duration(text).total_seconds() == seconds


@pytest.mark.parametrize("text", ["", "60", "500ms", "1 month", "-1h", "0s", "h", "1,5h", "999d"])
def test_an_unclear_length_of_time_is_refused(text):
    with pytest.raises(InputError):
        parse_duration(text)


@given(st.integers(1, 366 * 86400))
def test_a_length_of_time_reads_back_as_it_is_shown(seconds):
    length = timedelta(seconds=seconds)
    assert parse_duration(duration_text(length)) == length


def test_the_usual_places_are_searched_in_order(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("MINER_CONFIG", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "home"))
    own = tmp_path / "home/miner/miner.toml"
    own.parent.mkdir(parents=True)
    own.touch()
    assert find(None) == own
    Path("miner.toml").touch()
    assert find(None) == Path("miner.toml")
    monkeypatch.setenv("MINER_CONFIG", "named.toml")
    assert find(None) == Path("named.toml")
    assert find(Path("given.toml")) == Path("given.toml")


def test_a_missing_file_points_to_init(tmp_path):
    with pytest.raises(InputError, match=r"no settings file at .*absent\.toml.*miner init"):
        load(tmp_path / "absent.toml")


def test_a_folder_is_not_a_settings_file(tmp_path):
    with pytest.raises(InputError, match="cannot read the settings file"):
        load(tmp_path)


@pytest.mark.parametrize(
    ("clock", "kind"),
    [
        ('{hours = "Mon-Fri 08:00-16:00"}', "schedule"),
        ('{holidays = "DE"}', "schedule"),
        ('{usage_file = "usage.csv"}', "usage"),
        ('{kind = "calendar", holidays = "DE"}', "calendar"),
        ("{pauses = [{start = 2026-12-24, end = 2027-01-03}]}", "auto"),
    ],
)
def test_a_clock_with_no_kind_takes_the_one_that_uses_its_keys(loaded, clock, kind):
    settings = loaded(f'[[project]]\nname = "a"\nsource = "github:a/b"\nclock = {clock}')
    assert settings.projects[0].clock.kind == kind
