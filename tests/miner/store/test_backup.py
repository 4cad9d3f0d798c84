import os
import shutil
import sqlite3
from contextlib import closing
from threading import Event

import pytest

from miner._store import Store
from miner._store.locks import RUN, held
from tests.miner.service.harness import miner
from tests.support.shared import DATA


@pytest.fixture
def database(tmp_path):
    with Store.open(tmp_path / "state/miner.db") as store:
        store.note_refit_error("widgets", "first")
    return store.path


@pytest.fixture
def backup(database, tmp_path):
    miner("backup", "--db", database, tmp_path / "backups/miner.db")
    return tmp_path / "backups/miner.db"


def noted(path):
    with Store.open(path) as store:
        return store.refit_error("widgets")


def test_a_database_and_its_backup_are_private_whatever_the_umask(tmp_path):
    umask = os.umask(0)
    try:
        with Store.open(tmp_path / "miner.db"):
            miner("backup", "--db", tmp_path / "miner.db", tmp_path / "copy")
            modes = {path.name: path.stat().st_mode & 0o777 for path in tmp_path.iterdir()}
    finally:
        os.umask(umask)
    assert modes == {"miner.db": 0o640, "miner.db-wal": 0o640, "miner.db-shm": 0o640, "copy": 0o600}


def test_a_backup_has_what_was_committed_and_replaces_an_earlier_one(database, backup):
    with Store.open(database) as store:
        store.note_refit_error("widgets", "second")
        with store.transaction():
            store.note_refit_error("widgets", "not yet")
            miner("backup", "--db", database, backup)
    assert list(backup.parent.iterdir()) == [backup]
    assert noted(backup) == "second"


def test_a_backup_migrates_neither_file(tmp_path):
    old = shutil.copy(DATA / "databases/format-1.db", tmp_path / "old.db")
    miner("backup", "--db", old, tmp_path / "copy.db")
    for path in (old, tmp_path / "copy.db"):
        with closing(sqlite3.connect(path)) as db:
            assert db.execute("SELECT name FROM _sqlite_migrations").fetchall() == [("format_1",)]


def test_a_backup_overwrites_no_other_file(database, tmp_path):
    (tmp_path / "notes").write_text("mine")
    (tmp_path / "link").symlink_to(database)
    for path in (tmp_path / "notes", tmp_path / "link", database, f"{database}-wal"):
        miner("backup", "--db", database, path, code=2)
    assert ((tmp_path / "notes").read_text(), noted(database)) == ("mine", "first")


def test_a_damaged_file_replaces_no_sound_one(database, backup, tmp_path):
    damaged = tmp_path / "damaged.db"
    damaged.write_bytes(backup.read_bytes()[:5000].ljust(backup.stat().st_size, b"x"))
    assert "damaged" in miner("backup", "--db", damaged, backup, code=1).stderr
    assert "damaged" in miner("backup", "--db", database, "--restore", damaged, code=1).stderr
    assert (noted(database), noted(backup)) == ("first", "first")
    assert not list(tmp_path.glob("*/.miner-*"))


def test_a_restore_keeps_each_database_that_it_replaces(database, backup):
    for text in ("damaged", "damaged again"):
        database.write_text(text)
        miner("backup", "--db", database, "--restore", backup)
    assert noted(database) == "first"
    kept = sorted(path.read_text() for path in database.parent.glob("*.replaced-*"))
    assert kept == ["damaged", "damaged again"]


def test_a_restore_makes_the_folder(database, backup):
    shutil.rmtree(database.parent)
    miner("backup", "--db", database, "--restore", backup)
    assert (noted(database), database.stat().st_mode & 0o777) == ("first", 0o640)


def test_a_restore_needs_a_backup_and_a_stopped_service(database, backup, tmp_path):
    (tmp_path / "empty").touch()
    for path in (tmp_path / "empty", tmp_path / "absent", database):
        miner("backup", "--db", database, "--restore", path, code=2)
    with held(database, RUN, stop=Event()):
        assert "Stop it" in miner("backup", "--db", database, "--restore", backup, code=1).stderr
    assert not list(database.parent.glob("*.replaced-*"))
