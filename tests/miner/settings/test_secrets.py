import pytest

from miner._core.errors import InputError
from tests.miner.settings.test_loading import MAIL, PROJECT

SECRET = "ghp_s3cr3t"


def test_a_project_needs_no_token(loaded):
    assert loaded(PROJECT).projects[0].token() is None


def test_a_secret_is_read_when_it_is_needed(loaded, monkeypatch):
    monkeypatch.delenv("A_TOKEN", raising=False)
    (project,) = loaded(f'{PROJECT}token_env = "A_TOKEN"').projects
    with pytest.raises(InputError, match="A_TOKEN that token_env names is empty or not set"):
        project.token()
    monkeypatch.setenv("A_TOKEN", SECRET)
    assert project.token() == SECRET


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_secret_file_may_come_from_any_editor_or_shell(loaded, tmp_path, encoding):
    (tmp_path / "smtp").write_bytes("pass wörd\r\n".encode(encoding))
    mail = loaded(f'{MAIL}username = "me"\npassword_file = "smtp"').mail
    assert mail.password() == "pass wörd"


@pytest.mark.parametrize(
    ("written", "credential"), [("secrets/github", "secrets_github"), ("github", "github")]
)
def test_a_systemd_credential_comes_before_the_file(
    loaded, tmp_path, monkeypatch, written, credential
):
    for folder in ("secrets", "credentials"):
        (tmp_path / folder).mkdir()
    (tmp_path / written).write_text("from the file")
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path / "credentials"))
    text = f'{PROJECT}token_file = "{written}"'
    assert loaded(text).projects[0].token() == "from the file"
    (tmp_path / "credentials" / credential).write_text("from systemd")
    assert loaded(text).projects[0].token() == "from systemd"


def test_a_credential_never_stands_in_for_another_file_of_that_name(loaded, tmp_path, monkeypatch):
    monkeypatch.setenv("CREDENTIALS_DIRECTORY", str(tmp_path))
    (tmp_path / "token").write_text("for another host")
    with pytest.raises(InputError, match="cannot read the token_file"):
        loaded(f'{PROJECT}token_file = "jira/token"').projects[0].token()


@pytest.mark.parametrize(
    "text",
    [
        f'{PROJECT}token = "{SECRET}"',
        f"{PROJECT}token = {SECRET}",
        f'{PROJECT}token_env = "{SECRET}"',
        f'{PROJECT}token_env = "me@example.org:{SECRET}"',
        f'{PROJECT}api_url = "https://me:{SECRET}@example.org"',
        f'{PROJECT}token_file = "two-lines"',
        f'{MAIL}password = "{SECRET}"',
        f'[webhook]\nurl = "chat.example.org/{SECRET}"',
    ],
)
def test_a_misplaced_secret_is_not_repeated(loaded, tmp_path, text):
    (tmp_path / "two-lines").write_text(f"{SECRET}\n{SECRET}")
    with pytest.raises(InputError) as caught:
        loaded(text).projects[0].token()
    assert SECRET not in str(caught.value)


def test_a_hooks_address_is_checked_and_never_shown(loaded, monkeypatch):
    settings = loaded(f'ping.url = "https://example.org/{SECRET}"\nwebhook.url_env = "HOOK"')
    assert settings.ping.address() == f"https://example.org/{SECRET}"
    assert SECRET not in repr(settings)
    monkeypatch.setenv("HOOK", SECRET)
    with pytest.raises(InputError, match="what url_env holds is not a web address") as caught:
        settings.webhook.address()
    assert SECRET not in str(caught.value)
