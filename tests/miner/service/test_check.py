import pytest
from click.testing import CliRunner

from miner._cli import main
from tests.miner.service.harness import MET, mail_table, project
from tests.support.mail import MailServer
from tests.support.shared import DATA

ANN = {"target": MET, "notify": ["ann@example.org"]}


@pytest.fixture
def check(site):
    return lambda *options: CliRunner().invoke(main, ["check", "-c", site.path, *options])


def graded(result):
    return {line[7:].partition(":")[0]: line[:7].strip() for line in result.stdout.splitlines()}


def test_a_check_tries_everything_and_leaves_no_trace(site, check, tracker, mail, hook):
    hooks = {"ping": {"url": hook.url}, "webhook": {"url": hook.url}}
    site.configure(project("widgets", tracker, **ANN), mail=mail_table(mail), **hooks)
    result = check()
    subjects = ("settings", "database", "reports", "widgets", "mail", "webhook", "ping")
    assert (result.exit_code, graded(result)) == (0, dict.fromkeys(subjects, "ok"))
    assert tracker.requests
    assert (mail.mails, hook.pings, hook.posts) == ([], 0, [])
    assert list(site.folder.iterdir()) == [site.path]


def test_each_failure_is_shown_and_hides_no_other(site, check, tracker, other_tracker, mail):
    tracker.outage = 401
    site.configure(
        project("a", tracker, **ANN), project("b", other_tracker, **ANN), mail=mail_table(mail)
    )
    mail.stop()
    result = check()
    assert [graded(result)[subject] for subject in ("a", "b", "mail")] == ["FAILED", "ok", "FAILED"]
    assert (result.exit_code, result.stderr) == (1, "Error: 2 checks failed.\n")


def test_offline_reads_secrets_and_files_but_asks_no_server(site, check, tracker, mail):
    (site.folder / "site").touch()
    site.database.write_text("not a database" * 100)
    site.configure(
        project("token", tracker, token_file="absent", **ANN),
        project("releases", tracker, releases_file="absent.csv", **ANN),
        {"name": "export", "source": "file:absent.csv", **ANN},
        project("sound", tracker, **ANN),
        mail=mail_table(mail),
    )
    mail.stop()
    result = check("--offline")
    passed = [subject for subject, grade in graded(result).items() if grade == "ok"]
    assert (result.exit_code, passed, tracker.requests) == (2, ["settings", "sound", "mail"], [])


@pytest.mark.parametrize(("password", "code"), [("s3cr3t", 0), ("wr0ng", 1)])
def test_the_mail_login_is_tried(site, check, tracker, servers, password, code):
    mail = servers.enter_context(MailServer("starttls", login=("miner", "s3cr3t")))
    mail.authority.cert_pem.write_to_path(site.folder / "ca.pem")
    (site.folder / "smtp").write_text(password)
    login = {"username": "miner", "password_file": "smtp", "ca_file": "ca.pem"}
    site.configure(project("widgets", tracker), mail=mail_table(mail, **login))
    result = check()
    assert result.exit_code == code
    assert password not in result.output


def test_a_check_leaves_an_older_database_as_it_is(site, check, tracker):
    site.configure(project("widgets", tracker))
    site.database.write_bytes(old := (DATA / "databases/format-1.db").read_bytes())
    assert (check("--offline").exit_code, site.database.read_bytes()) == (0, old)


def test_in_the_sandbox_a_temporary_folder_is_no_place_for_reports(
    site, check, tracker, monkeypatch
):
    monkeypatch.setenv("STATE_DIRECTORY", "/var/lib/miner")
    monkeypatch.setenv("INVOCATION_ID", "1")
    site.configure(project("widgets", tracker), reports={"directory": "/var/tmp/site"})
    assert "only the service would see /var/tmp/site" in check("--offline").stdout


def test_a_project_that_could_never_alert_gets_a_note(site, check, tracker):
    site.configure(project("aimless", tracker), project("unheard", tracker, target=MET))
    result = check("--offline")
    assert result.exit_code == 0
    assert "aimless: it has no target" in result.stdout
    assert "unheard: nobody gets its alerts" in result.stdout


def test_a_trial_goes_to_everyone_or_to_whoever_is_named(site, check, tracker, mail, hook):
    site.configure(
        project("widgets", tracker, target=MET, notify=["ann@example.org", "gone@example.org"]),
        mail=mail_table(mail),
        webhook={"url": hook.url},
    )
    mail.refusals["gone@example.org"] = "550 No such user"
    result = check("--send-mail")
    assert (result.exit_code, graded(result)["trial to gone@example.org"]) == (1, "FAILED")
    assert len(hook.posts) == 1
    assert check("--to", "me@example.org").exit_code == 0
    assert [sent.recipients for sent in mail.mails] == [["ann@example.org"], ["me@example.org"]]
    assert len(hook.posts) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--send-mail"], "Add a [mail] table"),
        (["--to", "nobody"], "--to: 'nobody' is not one mail address"),
        (["--offline", "--send-mail"], "sends no mail"),
    ],
)
def test_a_trial_that_cannot_be_sent_is_never_a_success(site, check, tracker, options, words):
    site.configure(project("widgets", tracker))
    result = check(*options)
    assert result.exit_code == 2
    assert words in result.output
