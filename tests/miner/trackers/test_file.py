import os
from datetime import UTC, datetime, timedelta

import pytest

from miner._core.errors import InputError
from miner._service.collection import collect, open_source
from miner._settings.read_options import ReadOptions
from miner._trackers.address import parse_source
from tests.miner.trackers.conftest import NOW

SAVED_AT = NOW - timedelta(days=2)
ROWS = ["1,2024-01-05 10:00,Bug", "2,2024-01-20 11:00,Bug", "3,2024-02-14 12:00,Task"]


class Export:
    def __init__(self, path, store):
        self.path, self.store = path, store
        self.address = parse_source(f"file:{path.name}", base=path.parent)
        self.save(*ROWS)

    def save(self, *rows):
        self.path.write_text("\n".join(["id,created,type", *rows]))
        os.utime(self.path, (SAVED_AT.timestamp(),) * 2)

    def collect(self, **options):
        with open_source(self.address, read_options=ReadOptions(**options)) as source:
            collected = collect(self.store, source, now=NOW)
        return collected.issues, self.store.history(collected.history_id)


@pytest.fixture
def export(tmp_path, store):
    return Export(tmp_path / "export.csv", store)


def test_a_file_is_observed_to_its_last_record_and_is_as_fresh_as_its_saving(export):
    _, history = export.collect()
    assert [issue.key for issue in history.issues] == ["1", "2", "3"]
    assert history.observed_until == datetime(2024, 2, 14, 12, tzinfo=UTC)
    assert history.collected_at == SAVED_AT
    assert any("UTC" in note for note in history.notes)


def test_an_unchanged_file_is_not_read_again(export):
    _, history = export.collect()
    assert export.collect() == (0, history)


def test_a_new_export_replaces_the_old_though_its_time_is_the_same(export):
    export.collect()
    export.save(ROWS[1], "4,2024-02-20 09:00,Bug")
    assert [issue.key for issue in export.collect()[1].issues] == ["2", "4"]


def test_changed_reading_options_take_effect(export):
    export.collect()
    _, history = export.collect(timezone="Asia/Tokyo")
    assert history.issues[0].opened_at == datetime(2024, 1, 5, 1, tzinfo=UTC)


def test_a_missing_or_unreadable_export_leaves_the_history_whole(export):
    _, before = export.collect()
    export.path.write_text("")
    with pytest.raises(InputError):
        export.collect()
    export.path.unlink()
    with pytest.raises(InputError, match="Put the export there"):
        export.collect()
    assert export.store.history(export.store.history_id(export.address.identity)) == before


def test_a_folder_of_json_files_is_read_again_when_it_gains_one(export):
    export.path.unlink()
    export.path.mkdir()
    for number in (1, 2):
        record = f'{{"id": {number}, "comments": [{{"timestamp": 1200000000}}]}}'
        (export.path / f"issue-{number}.json").write_text(record)
        assert [export.collect()[0], export.collect()[0]] == [number, 0]


def test_a_pipe_is_refused_and_not_waited_on(export):
    export.path.unlink()
    os.mkfifo(export.path)
    with pytest.raises(InputError, match="is not a file"):
        export.collect()


def test_a_check_counts_the_issues(export):
    with open_source(export.address) as source:
        assert source.check() == "the file holds 3 issues."
