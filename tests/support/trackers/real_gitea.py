"""A real Gitea, from the `gitea` program on PATH."""

import os
import pwd
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

from tests.support.shared import unavailable
from tests.support.trackers.real import Relay, Server, free_port, running
from tests.support.trackers.server import number

SETTINGS = """
WORK_PATH = {folder}
[server]
HTTP_ADDR = 127.0.0.1
HTTP_PORT = {port}
ROOT_URL = http://127.0.0.1:{port}/
OFFLINE_MODE = true
DISABLE_SSH = true
[database]
DB_TYPE = sqlite3
PATH = {folder}/gitea.db
SQLITE_JOURNAL_MODE = WAL
SQLITE_TIMEOUT = 60000
[security]
INSTALL_LOCK = true
[cron.update_checker]
ENABLED = false
[indexer]
ISSUE_INDEXER_TYPE = db
[actions]
ENABLED = false
[log]
LEVEL = Warn
"""


@contextmanager
def gitea_server():
    if not (program := shutil.which("gitea")):
        unavailable("needs the `gitea` program on PATH; conda-forge has it")
    with tempfile.TemporaryDirectory(prefix="gitea-") as name:
        folder, port = Path(name), free_port()
        (folder / "app.ini").write_text(SETTINGS.format(folder=folder, port=port))
        options = {"cwd": folder, "env": {"PATH": os.environ["PATH"], "HOME": name}}
        if os.geteuid() == 0:  # Gitea refuses to run as root
            user = pwd.getpwnam("nobody")
            program = shutil.copy(program, folder / "program")  # its folder may be root's alone
            for path in (folder, *folder.iterdir()):
                os.chown(path, user.pw_uid, user.pw_gid)
            options |= {"user": user.pw_uid, "group": user.pw_gid, "extra_groups": []}
            options["env"] |= {"PATH": os.defpath, "USER": user.pw_name}
        gitea = [program, "--config", folder / "app.ini"]
        account = "--username acme --email acme@example.org --random-password --access-token"
        subprocess.check_output([*gitea, "migrate"], **options)
        made = subprocess.check_output(
            [*gitea, "admin", "user", "create", *account.split()], text=True, **options
        )
        token = next(line.split()[-1] for line in made.splitlines() if "Access token" in line)
        header = {"Authorization": f"token {token}"}
        with (
            running([*gitea, "web"], port, folder / "log.txt", **options),
            closing(
                Server(f"http://127.0.0.1:{port}", folder / "gitea.db", token, header)
            ) as server,
        ):
            yield server


class RealGitea(Relay):
    serving, token_header = staticmethod(gitea_server), "Authorization"
    page_limit, is_newest_first = 50, True

    @property
    def source(self):
        return f"gitea:{self.url}/acme/{self.name}"

    @property
    def api_url(self):
        return f"{self.url}/api/v1"

    def create(self, is_private):
        made = self.server.call("POST", "/api/v1/user/repos", name=self.name, private=is_private)
        self._id = made["id"]

    def write(self, issues):
        self.server.sql(
            'REPLACE INTO issue (id, repo_id, "index", poster_id, name, is_pull, is_closed, '
            "created_unix, updated_unix, closed_unix) VALUES (?, ?, ?, 1, ?, 0, ?, ?, ?, ?)",
            [
                (self._row_id(one), self._id, number(one), one.title, one.is_closed, *_times(one))
                for one in issues
            ],
        )

    def erase(self, issues):
        self.server.sql("DELETE FROM issue WHERE id = ?", [[self._row_id(one)] for one in issues])

    def _row_id(self, issue):
        return self._id * 10**6 + number(issue)


def _times(issue):
    times = (issue.opened_at, issue.updated_at, issue.closed_at)
    return [int(time.timestamp()) if time else 0 for time in times]
