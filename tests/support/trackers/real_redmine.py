"""A real Redmine, from the installation in the folder that REDMINE_HOME names.

It runs on a new SQLite database of its own, so the installation's data is not touched.
"""

import os
import secrets
import subprocess
import tempfile
from contextlib import closing, contextmanager
from pathlib import Path

import pytest

from tests.support.trackers.real import Relay, Server, free_port, running
from tests.support.trackers.server import number

BUG, NEW, CLOSED, REJECTED, NORMAL, ADMINISTRATOR = 1, 1, 5, 6, 2, 1  # ids in the default data
SET_UP = """
ActiveRecord::Migration.verbose = false
ActiveRecord::Base.connection.migration_context.migrate
ActiveRecord::Base.descendants.each(&:reset_column_information)
Redmine::DefaultData::Loader.load('en')
Setting.rest_api_enabled = '1'
Setting.notified_events = []
User.find(1).update_column(:must_change_passwd, false)
puts User.find(1).api_key
"""


@contextmanager
def redmine_server():
    if not (home := os.environ.get("REDMINE_HOME")):
        pytest.skip("needs a Redmine, which is slow to install: run scripts/test-redmine")
    with tempfile.TemporaryDirectory(prefix="redmine-") as name:
        folder, port = Path(name), free_port()
        database = folder / "redmine.db"
        webrick = subprocess.check_output(["gem", "which", "webrick"], text=True).strip()
        environment = os.environ | {
            "RAILS_ENV": "production",
            "DATABASE_URL": f"sqlite3:{database}?timeout=60000",
            "SECRET_KEY_BASE": secrets.token_hex(),
            "RUBYLIB": str(Path(webrick).parent),  # Redmine's Gemfile names no web server
            "TZ": "UTC",  # it stores local times
        }
        options, rails = {"cwd": home, "env": environment}, ["ruby", "bin/rails"]
        said = subprocess.check_output([*rails, "runner", SET_UP], text=True, **options)
        token = said.split()[-1]
        listen = ["-u", "webrick", "-b", "127.0.0.1", "-p", str(port), "-P", folder / "pid"]
        header = {"X-Redmine-API-Key": token}
        with (
            running([*rails, "server", *listen], port, folder / "log.txt", **options),
            closing(Server(f"http://127.0.0.1:{port}", database, token, header)) as server,
        ):
            yield server


class RealRedmine(Relay):
    serving, token_header = staticmethod(redmine_server), "X-Redmine-API-Key"

    @property
    def source(self):
        return f"redmine:{self.url}/{self.name}"

    def key(self, issue):
        """Redmine numbers the issues of all its projects together."""
        return str(self._id * 10**6 + number(issue))

    def create(self, is_private):
        project = {"name": self.name, "identifier": self.name, "is_public": not is_private}
        self._id = self.server.call("POST", "/projects.json", project=project)["project"]["id"]

    def write(self, issues):
        self.server.sql(
            "REPLACE INTO issues (id, root_id, lft, rgt, project_id, tracker_id, priority_id, "
            "author_id, subject, status_id, created_on, updated_on, closed_on) "
            f"VALUES (?, ?, 1, 2, {self._id}, {BUG}, {NORMAL}, {ADMINISTRATOR}, ?, ?, ?, ?, ?)",
            [
                (*[self.key(one)] * 2, one.title, CLOSED if one.is_closed else NEW, *_times(one))
                for one in issues
            ],
        )

    def erase(self, issues):
        self.server.sql("DELETE FROM issues WHERE id = ?", [[self.key(one)] for one in issues])


def _times(issue):
    times = (issue.opened_at, issue.updated_at, issue.closed_at)
    return [time and f"{time:%Y-%m-%d %H:%M:%S}" for time in times]
