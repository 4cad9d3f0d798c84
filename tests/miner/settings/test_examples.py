import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from miner._cli import main
from miner._settings.example import example, tables
from miner._settings.loading import load
from tests.miner.settings.generated import ROOT, generated


@pytest.fixture
def init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda *arguments: CliRunner().invoke(main, ["init", *arguments])


@pytest.mark.parametrize("path", sorted(ROOT.glob("config/*.toml")), ids=lambda path: path.name)
def test_each_example_loads(path):
    assert load(path).projects


def test_the_example_and_the_reference_follow_the_schema():
    for path, text in generated().items():
        assert path.read_text(encoding="utf-8") == text, "run tests.miner.settings.generated"


def test_every_key_is_described_and_has_a_value_to_show():
    keys = [key for _, _, keys in tables() for key in keys]
    assert [key.path for key in keys if not key.description or key.value in ("null", "[]")] == []


@pytest.mark.parametrize("left_off", ["url|.*_env", "url|.*_file", "url_env|.*_file"])
@pytest.mark.parametrize("login", [r"password_\w+", r"token_url|client_\w+|scope|\[mail.oauth]"])
def test_every_commented_key_loads_once_it_is_switched_on(loaded, left_off, login):
    text = re.sub(rf"^#(?!({left_off}|{login})( =|$))(?=\S)", "", example({}), flags=re.MULTILINE)
    assert loaded(text).projects[0].costs.fix_after == 3000


def test_the_defaults_shown_are_the_real_ones(loaded):
    needed = {
        "project.name": "a",
        "project.source": "github:a/b",
        "mail.host": "example.org",
        "mail.from": "a@example.org",
    }
    # Some tables cannot be switched on without a key that has no default.
    switched_on = re.sub(r"#(?=\[(alerts|project\.(?!costs|chat)))", "", example(needed))
    switched_on = re.sub(r"(?m)^#scope = .*", "", switched_on)
    switched_on = re.sub(r"(?<!example:\n)^#(?=\w)", "", switched_on, flags=re.MULTILINE)
    assert "\nkeep_nights" in switched_on
    assert loaded(switched_on) == loaded(example(needed))


@pytest.mark.parametrize("page", ["reference/settings.md", "how-to/install.md"])
def test_the_settings_in_the_docs_load(loaded, page):
    blocks = re.findall(r"```toml\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    assert all(loaded(block).projects for block in blocks)


def test_init_alone_names_no_server(init):
    assert "Fill in its [[project]]" in init().stdout
    settings = load(Path("miner.toml"))
    assert (settings.projects, settings.mail) == ((), None)


def test_surge_alerts_are_on_in_new_settings_and_off_in_existing_ones(init, loaded):
    init()
    assert load(Path("miner.toml")).alerts.surges
    assert not loaded('[[project]]\nname = "a"\nsource = "github:a/b"').alerts.surges


def test_init_writes_what_it_is_given(init):
    result = init(
        "https://git.example.org/acme/widgets/-/issues",
        *("--target", "mtbf 40 hours", "--notify", "a@example.org", "--notify", "b@example.org"),
        *("--mail-host", "smtp.example.org", "--mail-from", '"Zoë \\\\ M" <m@example.org>'),
        *("-c", "my settings/m.toml"),
    )
    assert "miner check -c 'my settings/m.toml'" in result.stdout
    settings = load(Path("my settings/m.toml"))
    (project,) = settings.projects
    assert (project.name, str(project.address)) == ("widgets", "gitlab:acme/widgets")
    assert project.notify == ("a@example.org", "b@example.org")
    assert settings.mail.sender == '"Zoë \\\\ M" <m@example.org>'


def test_a_file_source_is_found_from_wherever_the_settings_are(init, tmp_path):
    init("file:bugs.csv", "-c", "elsewhere/m.toml")
    assert load(Path("elsewhere/m.toml")).projects[0].source == f"file:{tmp_path}/bugs.csv"


def test_init_for_the_service_uses_the_units_folders(init):
    init("--system", "-c", "etc/miner.toml")
    settings = load(Path("etc/miner.toml"))
    assert settings.storage.database.parent == Path("/var/lib/miner")
    assert settings.reports.directory.parent == Path("/var/lib/miner")
    assert Path("etc/secrets").stat().st_mode & 0o777 == 0o700


def test_init_never_replaces_a_file(init):
    Path("miner.toml").write_text("mine")
    result = init("github:acme/widgets")
    assert (result.exit_code, Path("miner.toml").read_text()) == (2, "mine")
    assert "exists" in result.stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["widgets"], "cannot tell what kind of source"),
        (["--target", "mtbf 4 hours"], "--target needs a SOURCE"),
        (["github:a/b", "--target", "soon"], "--target: cannot read the target"),
        (["github:a/b", "--notify", "a@example.org"], "Add --mail-host and --mail-from"),
        (["github:a/b", "--mail-host", "example.org"], "--mail-from: is missing"),
    ],
)
def test_init_writes_nothing_from_wrong_options(init, arguments, message):
    result = init(*arguments)
    assert (result.exit_code, Path("miner.toml").exists()) == (2, False)
    assert message in result.stderr
