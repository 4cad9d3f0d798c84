import shutil
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime

import pytest

from miner._core.errors import StoreError
from miner._core.history import Issue
from miner._store import Store

NOW = datetime(2026, 3, 1, tzinfo=UTC)


def run_sql(path, script):
    with closing(sqlite3.connect(path)) as connection:
        connection.executescript(script)


def filled(path):
    with Store.open(path) as store:
        page = [Issue(str(number), NOW, "A title " * 9) for number in range(2000)]
        store.save_page(store.history_id("a"), page, {})


def newer(path):
    filled(path)
    run_sql(path, "INSERT INTO _sqlite_migrations VALUES (99, 'miner', 'format_99', '2099')")


def foreign(path):
    run_sql(path, "CREATE TABLE issues (id); INSERT INTO issues VALUES (1)")


def text(path):
    path.write_text("[storage]\ndatabase = 'miner.db'\n" * 9)


def truncated(path):
    filled(path)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])


def overwritten_in_the_middle(path):
    filled(path)
    with path.open("r+b") as file:
        file.seek(4096 * 60)
        file.write(b"\xff" * 4096)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def refusal(path, **options):
    with pytest.raises(StoreError) as caught, Store.open(path, **options):
        pass
    return str(caught.value)


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (newer, "newer version"),
        (foreign, "another program"),
        (text, "not a database"),
        (truncated, "damaged"),
        (overwritten_in_the_middle, "damaged"),
    ],
)
def test_a_database_that_cannot_be_trusted_is_refused_untouched(tmp_path, make, cause):
    make(tmp_path / "miner.db")
    before = contents(tmp_path)
    assert cause in refusal(tmp_path / "miner.db")
    assert contents(tmp_path) == before


def test_the_log_left_by_a_newer_version_that_crashed_is_not_folded_in(tmp_path):
    live, crashed = tmp_path / "live" / "miner.db", tmp_path / "crashed" / "miner.db"
    filled(live)
    with closing(sqlite3.connect(live)) as connection:
        connection.executescript("INSERT INTO _sqlite_migrations VALUES (9, 'miner', 'next', '')")
        shutil.copytree(live.parent, crashed.parent)
    before = contents(crashed.parent)
    assert "newer version" in refusal(crashed)
    after = contents(crashed.parent)
    assert all(after[name] == before[name] for name in ("miner.db", "miner.db-wal"))


def test_a_missing_database_is_created_only_when_asked(tmp_path):
    path = tmp_path / "new #1?" / "50% miner.db"
    assert "no database" in refusal(path, create=False)
    assert not path.parent.exists()
    filled(path)
    with closing(sqlite3.connect(path)) as connection:
        assert connection.execute("PRAGMA journal_mode").fetchone() == ("wal",)


def test_a_path_that_cannot_hold_a_database_is_explained(tmp_path):
    (tmp_path / "file").touch()
    assert "is not a file" in refusal(tmp_path)
    assert "cannot use the database" in refusal(tmp_path / "file" / "miner.db")


def test_many_can_create_and_write_one_database_at_once(tmp_path):
    def write(number):
        with Store.open(tmp_path / "miner.db") as store:
            for page in range(5):
                store.save_page(store.history_id("a"), [Issue(f"{number}-{page}", NOW)], {})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, range(8)))
    with Store.open(tmp_path / "miner.db") as store:
        assert len(store.keys(store.history_id("a"))) == 40


def test_a_reader_neither_waits_for_a_writer_nor_sees_half_its_work(store):
    history_id = store.history_id("a")
    with store.transaction():
        store.save_page(history_id, [Issue("1", NOW)], {})
        with Store.open(store.path, create=False) as reader:
            assert reader.keys(history_id) == set()
    assert store.keys(history_id) == {"1"}
