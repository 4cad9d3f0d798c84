"""Follow the install page as a new user, making the usual mistakes on the way."""

import sys
import time
from pathlib import Path

from tests.install import guest
from tests.install.guest import CERTIFICATE, TOKEN, TYPED, changed, sh, subjects, until
from tests.install.page import Page

SETTINGS = Path("/etc/miner/miner.toml")
DATABASE, SITE = "/var/lib/miner/miner.db", "/var/lib/miner/site"
CHECK = "sudo miner check --offline"
WARNINGS = (
    "sudo journalctl -p warning "
    "_SYSTEMD_INVOCATION_ID=$(systemctl show --value -p InvocationID miner)"
)
page, steps = Page(), []


def step(function):
    steps.append(function)


def with_export(path):
    """Add a project that reads a file which root can read."""
    Path(path).parent.mkdir(parents=True)
    Path(path).write_text("id,created\n1,2025-01-13\n")
    project = f'[[project]]\nname = "lab"\nsource = "file:{path}"\n\n'
    return changed(
        SETTINGS, '[[project]]\nname = "widgets"', f'{project}[[project]]\nname = "widgets"'
    )


def restart():
    sh(f"sudo systemctl reset-failed; {page['systemctl restart miner']}")


def assert_no_restart_loop():
    until("systemctl show -p ActiveState,NRestarts miner", 20, says=["=failed", "NRestarts=0"])


@step
def the_program_installs_and_takes_its_settings():
    sh(page["python3 -m venv"])
    guest.start_tracker()
    (TYPED / "github").write_text(TOKEN.read_text())
    (TYPED / "smtp").write_text(guest.PASSWORD)
    (TYPED / "miner").write_text(page["[mail]"])
    sh(page["miner init"])


@step
def a_backfill_before_the_first_start_leaves_a_private_database():
    for before in ("true", CHECK):  # a check makes the service's folder
        sh(f"sudo rm -rf /var/lib/miner; {before}; {page['miner backfill']}")
        sh(f"cat {DATABASE}", status=1, says="Permission denied")
    sh("find /var/lib/miner -user root | grep .", status=1, user="root")


@step
def the_service_starts_and_its_alert_arrives():
    commands = page["--send-mail"].replace("journalctl", "timeout 2 journalctl")
    sh(commands, status=124, says=["inside its sandbox", "accepts the login", "started: 1 project"])
    until(WARNINGS.replace("-p warning", ""), says="the night is done, with 0 problems")
    trial, alert = subjects()
    assert "reached" in alert, (trial, alert)
    assert "not running" not in sh(page["miner status"], says="is reached")
    sh(page["systemctl status"], says="next night")
    sh(page["-p warning"], says="No entries")


@step
def nginx_and_miner_serve_give_the_reports():
    Path("/etc/nginx/sites-enabled/default").write_text(f"server {{ {page['location']} }}")
    sh("sudo systemctl restart nginx")
    sh("sudo systemd-run --unit serve --uid ann miner serve")
    for root in ("http://127.0.0.1/miner", "http://127.0.0.1:8000"):
        for name in ("", "widgets/", "widgets/badge.svg", "status.json", "metrics.prom"):
            until(f"curl --silent --fail {root}/{name}", 30, says="reached")
        sh(f"curl --silent --fail --path-as-is {root}/../miner.db", status=22)
    sh("sudo systemctl stop serve")


@step
def check_refuses_a_certificate_that_only_root_can_read():
    sh(f"sudo install -m 600 {CERTIFICATE} /etc/miner/ca.pem")
    with changed(SETTINGS, 'username = "miner"', 'username = "miner"\nca_file = "ca.pem"'):
        for command in (CHECK, "sudo miner check"):
            sh(command, status=2, says=["ca.pem", "the service's own user"])
        sh("sudo chmod 644 /etc/miner/ca.pem; sudo miner check")


@step
def check_and_the_service_name_a_source_that_the_sandbox_hides():
    for folder in ("/tmp", "/home"):
        with with_export(f"{folder}/exports/bugs.csv"):
            sh(CHECK, status=2, says=f"cannot see {folder}")
            sh("sudo systemctl reload miner")
            until("sudo miner status", says=f"cannot see {folder}")
            sh(WARNINGS, says=f"cannot see {folder}")


@step
def a_removed_projects_pages_go_and_nothing_else():
    with with_export("/srv/miner/bugs.csv"):
        sh(page["systemctl reload"])
        until("curl --silent --fail http://127.0.0.1/miner/lab/index.html")
    sh(f"sudo touch {SITE}/lab/notes.html; sudo systemctl reload miner")
    until(f'test "$(ls {SITE}/lab)" = notes.html')


@step
def settings_that_the_service_cannot_read_fail_the_check_and_are_logged_as_an_error():
    SETTINGS.chmod(0o600)
    sh(CHECK, status=2, says="the service's own user")
    sh("sudo systemctl restart miner", status=1)
    assert_no_restart_loop()
    until("sudo journalctl -u miner -p err", 20, says="the service's own user")
    sh("sudo miner status", says="The service is not running")
    SETTINGS.chmod(0o644)
    restart()


@step
def a_replaced_token_calls_for_a_restart():
    TOKEN.write_text("second-token")
    Path("/etc/miner/secrets/github").write_text("second-token")
    sh("sudo miner check", status=2, says="systemctl restart miner")
    sh("sudo systemctl reload miner")
    until("sudo miner status", says="restart the service")
    restart()
    sh("sudo miner check")
    until("! sudo miner status | grep refused")


@step
def a_missing_secrets_folder_is_named_and_gives_no_restart_loop():
    sh("sudo mv /etc/miner/secrets /etc/miner/away")
    restart()
    until(WARNINGS, says="Put the secret in /etc/miner/secrets")
    sh(CHECK, status=2, says="Put the secret in /etc/miner/secrets")
    sh("sudo mv /etc/miner/away /etc/miner/secrets")
    restart()


@step
def reports_elsewhere_need_the_drop_in_and_then_have_every_page():
    sh(page["install -d"])
    SETTINGS.write_text(SETTINGS.read_text().replace(SITE, "/var/www/miner"))
    sh(CHECK, status=2, says="ReadWritePaths")
    sh("sudo systemctl reload miner")
    until("sudo miner status", says=["The reports are out of date", "ReadWritePaths"])
    (TYPED / ".#override").write_text(page["ReadWritePaths"])
    sh(f"sudo SYSTEMD_EDITOR='cp {TYPED}/.#override' script -qec 'systemctl edit miner' /dev/null")
    sh(CHECK)
    restart()
    until("cat /var/www/miner/index.html /var/www/miner/widgets/index.html")
    until("! sudo miner status | grep 'cannot write'")


@step
def a_backup_is_private_and_restores_on_a_new_server():
    sh(page["miner backup /var"])
    sh("cat /var/backups/miner.db", status=1, says="Permission denied")
    sh("sudo miner backup --restore /var/backups/miner.db", status=1, says="Stop it first")
    for loss in (f"dd if=/dev/zero of={DATABASE} count=9", "rm -r /var/lib/miner"):
        sh(f"sudo systemctl stop miner; sudo {loss}; sudo rm -r /var/www/miner/*")
        sh(page["--restore"])
        until("cat /var/www/miner/widgets/index.html")
        sh("sudo miner status --require reached")
        sh(f"cat {DATABASE}", status=1, says="Permission denied")


@step
def an_upgrade_keeps_the_service_and_its_drop_in():
    sh(page["--upgrade"])
    sh("systemctl show -p ReadWritePaths miner-once", says="/var/www/miner")


@step
def the_cures_for_a_run_as_root_work():
    for state in ("start", "stop"):
        sh(f"sudo systemctl {state} miner")
        sh(sh("sudo miner run --once", status=2).split("`")[1])


@step
def status_shows_a_service_that_was_killed():
    sh("sudo systemctl start miner; sudo systemctl kill --signal KILL miner")
    until("sudo miner status", 20, says="The service is not running")


@step
def the_timer_writes_where_the_drop_in_allows():
    sh("sudo rm -r /var/www/miner/*/")
    sh(page["miner-once.timer"])
    sh("cat /var/www/miner/widgets/index.html")
    sh(CHECK, says="Checking as miner-once.service")
    assert "not running" not in sh("sudo miner status")


@step
def no_alert_came_twice_and_no_command_was_left_out():
    assert len(subjects()) == 2, subjects()
    assert not page.unused, page.unused


def main():
    started = time.monotonic()
    guest.prepare()
    for function in steps:
        name = function.__name__.replace("_", " ")
        try:
            function()
        except AssertionError as error:
            log = sh("sudo journalctl -u miner -u miner-once -u github -n 15")
            sys.exit(f"FAILED {name}\n{error}\n{log}")
        print(f"ok     {name}")
    print(f"{len(steps)} passed in {time.monotonic() - started:.0f} s")


if __name__ == "__main__":
    main()
