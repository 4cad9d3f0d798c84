from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miner._core.errors import InputError
from miner._settings.example import tables
from miner._settings.loading import parse
from miner._settings.validation_errors import header
from tests.miner.settings.test_loading import MAIL, PROJECT

EXPORT = '[[project]]\nname = "lab"\nsource = "file:lab.xlsx"\n'
IN_A_PROJECT = {
    'notfy = "a@example.org"': "notfy: unknown key. Did you mean notify?",
    'hours = "Mon-Fri 09:00-17:00"': "hours: unknown key. It belongs under [project.clock].",
    "zzz = 1": "zzz: unknown key. The keys here are target, ",
    'target = "few bugs"': "target: cannot read the target 'few bugs'. Write it like",
    "confidence = 90": "confidence: must be below 1. Write 90% as 0.9.",
    "confidence = nan": "confidence: must be a finite number.",
    "release = 2.0": "release: must be text. Put it in quotes.",
    'models = ["goel"]': "models: there is no model 'goel'. Choose from",
    "models = []": "models: is empty.",
    'timezone = "Berlin"': "timezone: unknown time zone 'Berlin'",
    'clock = "lunar"': "clock.kind: must be 'auto', 'schedule', 'usage' or 'calendar'.",
    'clock = "usage"': "clock: the usage clock needs exposure by day",
    'clock.hours = ["weekdays"]': "clock.hours: cannot read the hours 'weekdays'",
    'clock.holidays = "Narnia"': "clock.holidays: no public holidays are known for 'Narnia'",
    'clock.pauses = [{start = "soon", end = 2026-01-01}]': "clock.pauses.start: must be a date",
    'bugs = "all"': "bugs: must be a table",
    'file.columns = {opend = "A"}': "file.columns.opend: must be 'key', 'opened'",
    'api_url = "github.example.org"': "api_url: not a web address.",
    'notify = "a@example.org, b@example.org"': "notify: 'a@example.org, b@example.org' is not one",
    'notify = ["a@example.org\\nBcc: b@example.org"]': "notify: 'a@example.org\\nBcc",
    'token_file = "C:\\token"': "token_file: the path holds a control character.",
}


@pytest.mark.parametrize(("line", "message"), IN_A_PROJECT.items())
def test_a_mistake_gets_its_file_line_project_key_and_cure(refusal, tmp_path, line, message):
    said = refusal(f"{PROJECT.replace('widgets', 'fine')}{PROJECT}{line}\n{MAIL}")
    assert said.startswith(f"{tmp_path}/miner.toml:7: project 'widgets': {message}")
    assert "\n" not in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[schedule]\ncollect_every = 60", ":2: schedule.collect_every: cannot read 60 as a time"),
        ('[schedule]\ncollect_every = "3d"', ":1: schedule: projects would go stale"),
        ('[schedule]\nnightly_at = "25:00"', ":2: schedule.nightly_at: cannot read '25:00'"),
        ("[reports]\nkeep_nights = -1", ":2: reports.keep_nights: must be at least 0."),
        ('database = "m.db"', ":1: database: unknown key. It belongs under [storage]."),
        ("[[projects]]", ":1: projects: unknown key. Did you mean project?"),
        ('[project]\nname = "a"', ":1: project: write each project under [[project]]"),
        ('[[project]]\nname = "a"', ":1: project 'a': source: is missing. Add it. `github:"),
        ('[[project]]\nsource = "github:a/b"', ":1: project 1: name: is missing."),
        (PROJECT.replace("github:", "svn:"), ":3: project 'widgets': source: cannot tell what"),
        (PROJECT + PROJECT.replace('"w', '"W'), "2 projects are called 'widgets'"),
        (f'{PROJECT}token_env = "A"\ntoken_file = "a"', "both token_env and token_file are set"),
        (f'{PROJECT}notify = "a@example.org"', "Add a [mail] table with host and from."),
        ('[mail]\nhost = "smtp.example.org"', ":1: mail.from: is missing."),
        (MAIL.replace('org"\nfrom', 'org:587"\nfrom'), ":2: mail.host: give the name alone"),
        (f"{MAIL}port = 70000", ":4: mail.port: must be at most 65535."),
        (f"{MAIL}port = true", ":4: mail.port: must be a whole number"),
        (f'{MAIL}security = "ssl"', ":4: mail.security: must be 'starttls', 'tls' or 'none'."),
        (f'{MAIL}username = "me"', ":1: mail: a login needs both"),
        (f'{MAIL}security = "none"\nusername = "me"\npassword_env = "P"', "in clear"),
        (f'{EXPORT}file.sheet = "A"\n{EXPORT.replace("lab", "other", 1)}', "read one file in"),
        ("[ping]", ":1: ping: give url, url_env or url_file"),
    ],
)
def test_a_mistake_elsewhere_is_placed_too(refusal, text, message):
    said = refusal(text)
    assert message in said
    assert "\n" not in said


@pytest.mark.parametrize(
    ("line", "cure"),
    [
        ("collect_every = 1h", "Put text in quotes"),
        ("collect_every = “1h”", "Use straight quotes"),
        ("```toml", "Remove the lines of backticks"),
        ('collect_every: "1h"', 'key = "value"'),
        ('database = "C:\\Users\\m.db"', "single quotes"),
        ("count_all = True", "lower case"),
        ("confidence = 0,9", "with a point"),
        ("[schedule]", "Give each key and table once"),
        ('notify = ["a",', "close each quote and bracket"),
    ],
)
def test_bad_toml_gets_its_line_and_a_cure(refusal, line, cure):
    said = refusal(f"[schedule]\n{line}")
    assert "miner.toml:2: not valid TOML" in said
    assert cure in said


def test_many_mistakes_are_given_together_up_to_a_screenful(refusal):
    lines = refusal("".join(f"key{number} = 1\n" for number in range(25))).splitlines()
    assert (len(lines), lines[-1]) == (11, "... and 15 more.")


@pytest.mark.parametrize(
    "text",
    ["a = " + "[" * 100_000, "#" * 10_000_001, "a = " + "9" * 5000, bytes(range(256))],
    ids=["deep", "large", "long number", "binary"],
)
def test_what_cannot_be_settings_is_refused(refusal, text):
    assert "miner.toml" in refusal(text)


VALUES = st.sampled_from(
    ['""', '" "', '"\\u0000"', '"~nobody-at-all/x"', '"é@é"', '"http://["', "0", "-1", "1e400",
     "true", "[]", "[[]]", "[1]", "[{}]", "{}", "{a = 1}", "0001-01-01", "9999-12-31T23:59:59Z"]
)  # fmt: skip
KEYS = st.sampled_from([(way, key.name) for way, _, keys in tables() for key in keys])


@settings(max_examples=400)
@given(KEYS, VALUES)
def test_no_value_under_any_key_gives_a_traceback(place, value):
    way, key = place
    above = PROJECT if len(way) > 1 else ""
    with suppress(InputError):
        assert parse(f"{above}{header(way)}\n{key} = {value}", Path("miner.toml")).storage
