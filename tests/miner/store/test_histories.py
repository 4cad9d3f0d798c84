from datetime import UTC, datetime, timedelta, timezone

import pytest

from miner._core.history import History, Issue, Release

NOW = datetime(2026, 3, 1, 12, tzinfo=UTC)


def issues(*keys):
    return [Issue(key, NOW) for key in keys]


def test_a_new_history_is_empty_and_was_never_observed(store):
    history_id = store.history_id("github:acme/widgets")
    assert store.history(history_id) == History([], None)
    assert store.cursor(history_id) == {}


def test_every_field_comes_back_as_it_was_saved(store):
    full = Issue(
        "W-1", NOW.replace(microsecond=7), "Absturz '; --\0 バグ", "https://example.org/1", NOW,
        NOW + timedelta(1), True, True, "Bug", ("a,b", 'c"d'), "S1", "Fixed", ("ui",), ("1.0",),
        ("1.1", "2.0"), "10001",
    )  # fmt: skip
    saved = [Issue("007", NOW, is_closed=False), Issue("7", NOW), full]
    releases = (Release("1.0", NOW), Release("2.0rc1", NOW + timedelta(9), True))
    history_id = store.history_id("a")
    store.save_page(history_id, saved, {"page": 2})
    store.save_releases(history_id, [Release("withdrawn", NOW)])
    store.save_releases(history_id, releases)
    planned = (Release("2.0", NOW + timedelta(30)),)
    store.save_releases(history_id, planned, planned=True)
    store.save_archived(history_id, True)
    store.complete(history_id, {"since": "x"}, NOW, NOW + timedelta(1), ["A note."], True, True)
    assert store.history(history_id) == History(
        saved, NOW, NOW + timedelta(1), releases, None, ("A note.",), True, True, planned, True
    )
    assert store.cursor(history_id) == {"since": "x"}


def test_times_come_back_in_utc(store):
    history_id = store.history_id("a")
    store.save_page(history_id, [Issue("1", NOW.astimezone(timezone(timedelta(hours=9))))], {})
    assert store.history(history_id).issues[0].opened_at.isoformat() == NOW.isoformat()


def test_a_title_cut_in_the_middle_of_an_emoji_is_kept(store):
    history_id = store.history_id("a")
    store.save_page(history_id, [Issue("1", NOW, "boom \ud83d", labels=("\ud83d",))], {})
    assert store.history(history_id).issues == [Issue("1", NOW, "boom ?", labels=("?",))]


def test_an_issue_saved_again_is_replaced(store):
    history_id = store.history_id("a")
    store.save_page(history_id, [Issue("1", NOW, labels=("bug",), closed_at=NOW)], {})
    store.save_page(history_id, issues("1"), {})
    assert store.history(history_id).issues == issues("1")


@pytest.mark.parametrize("stored_uid", ["501", ""], ids=["with-id", "from-format-1"])
def test_an_issue_whose_key_has_changed_is_stored_once(store, stored_uid):
    history_id = store.history_id("a")
    others = [
        Issue("OLD-11", NOW),
        Issue("OLD-2", NOW, uid="502"),
        Issue("X-1", NOW + timedelta(1)),
    ]
    store.save_page(history_id, [Issue("OLD-1", NOW, uid=stored_uid), *others], {})
    store.save_page(history_id, [Issue("NEW-1", NOW, uid="501")], {})
    assert store.keys(history_id) == {"NEW-1", "OLD-11", "OLD-2", "X-1"}


def test_two_sources_never_share_issues(store):
    first, second = store.history_id("a"), store.history_id("b")
    store.save_page(first, issues("1", "2"), {})
    store.save_page(second, issues("2", "3"), {})
    store.remove(first, ["2"])
    assert (store.keys(store.history_id("a")), store.keys(second)) == ({"1"}, {"2", "3"})


def test_a_page_that_breaks_off_saves_neither_issues_nor_cursor(store):
    def page():
        yield from issues("1", "2")
        raise KeyboardInterrupt

    history_id = store.history_id("a")
    with pytest.raises(KeyboardInterrupt):
        store.save_page(history_id, page(), {"page": 2})
    assert (store.keys(history_id), store.cursor(history_id)) == (set(), {})


def test_a_sweep_leaves_unseen_only_what_was_not_saved_again(store):
    history_id = store.history_id("a")
    store.save_page(history_id, issues("1", "2", "3"), {})
    assert store.unseen(history_id) == set()
    store.begin_sweep(history_id, {"sweeping": True})
    store.save_page(history_id, issues("1"), {})
    store.save_page(history_id, issues("3", "4"), {})
    assert store.unseen(history_id) == {"2"}
    assert (store.count_issues(history_id), store.count_issues(history_id, unseen=True)) == (4, 1)


def test_a_complete_collection_clears_the_last_error(store):
    history_id = store.history_id("a")
    store.note_try(history_id, NOW)
    store.note_collection_error(history_id, "down")
    assert store.collection(history_id) == (NOW, None, "down")
    store.note_try(history_id, NOW + timedelta(1))
    store.complete(history_id, {}, NOW, NOW + timedelta(1))
    assert store.collection(history_id) == (NOW, NOW + timedelta(1), "")
