import os
from datetime import UTC, datetime, timedelta

import pytest

from miner._core.errors import InputError
from miner._files.source import collect_file
from miner._service.collection import open_source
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

    def collect(self, prune=False, **options):
        with open_source(self.address, read_options=ReadOptions(**options)) as source:
            collected = collect_file(self.store, source, now=NOW, prune=prune)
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


def weekly(weeks, key=str):
    start = datetime(2022, 1, 3, tzinfo=UTC)
    return [f"{key(n)},{start + timedelta(weeks=n):%FT%TZ},Bug" for n in weeks]


@pytest.mark.parametrize("key", [str, lambda _: ""], ids=["keys", "no keys"])
@pytest.mark.parametrize(
    "kept", [range(20), range(60, 100), range(0, 100, 2), range(99)], ids=lambda kept: str(kept)
)
def test_a_cut_export_removes_nothing_until_it_is_pruned(export, key, kept):
    export.save(*weekly(range(100), key))
    _, whole = export.collect()
    for _ in range(2):  # saving it again does not wear the guard out
        export.save(*weekly(kept, key))
        _, held = export.collect()
        assert (held.issues, held.observed_until) == (whole.issues, whole.observed_until)
        assert held.truncated
        assert "miner backfill --prune" in held.notes[0]
    _, pruned = export.collect(prune=True)
    assert (len(pruned.issues), pruned.truncated) == (len(kept), False)


def test_a_cut_export_still_adds_its_new_issues_and_a_whole_one_ends_the_hold(export):
    export.save(*weekly(range(50)))
    export.collect()
    export.save(*weekly(range(40, 60)))
    _, held = export.collect(complete=True)
    assert (len(held.issues), held.truncated) == (60, True)
    assert held.observed_until == max(issue.opened_at for issue in held.issues)
    export.save(*weekly(range(5, 61)))
    _, history = export.collect()
    assert (len(history.issues), history.truncated) == (56, False)


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
@pytest.mark.parametrize("window", [range(30, 90), range(60, 120), range(-9, 55)], ids=str)
@pytest.mark.parametrize("form", ["created\n{:%F}", "date,bugs\n{:%F},1", "id,created\n{1},{0:%F}"])
def test_rows_with_no_keys_of_their_own_are_known_by_their_dates(export, form, window, order):
    header, row = form.split("\n")

    def mondays(weeks):
        return [datetime(2021, 1, 4, tzinfo=UTC) + timedelta(weeks=n) for n in sorted(weeks)]

    def collected(weeks):
        rows = (row.format(day, n) for n, day in enumerate(mondays(weeks)[::order], 1))
        export.path.write_text("\n".join([header, *rows]))
        _, history = export.collect()
        return sorted(issue.opened_at for issue in history.issues), history.truncated

    collected(range(60))
    every = {*range(60), *window}
    assert collected(window) == collected(window) == (mondays(every), True)
    assert collected(every) == (mondays(every), False)


def test_a_mended_date_is_no_loss(export):
    for year in (2024, 2022):
        export.path.write_text(f"title,created\nSlow,2022-01-05\nCrash,{year}-02-07")
        _, history = export.collect()
    assert (history.observed_until.year, len(history.issues), history.truncated) == (2022, 2, False)


def test_a_complete_export_is_observed_until_it_was_saved_but_never_past_now(export):
    assert export.collect(complete=True)[1].observed_until == SAVED_AT
    os.utime(export.path, (NOW.timestamp() + 1e6,) * 2)
    assert export.collect(complete=True)[1].observed_until == NOW


def test_a_row_dated_after_the_collection_is_set_aside(export):
    export.save(*ROWS, f"4,{NOW + timedelta(days=30):%F},Bug")
    _, history = export.collect()
    assert history.observed_until == datetime(2024, 2, 14, 12, tzinfo=UTC)
    assert "Skipped 1 row dated in the future: line 5." in history.notes
