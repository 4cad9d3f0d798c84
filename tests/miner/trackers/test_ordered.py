"""The walk by update time, against a list in memory that changes between any two pages."""

import json
from contextlib import closing
from datetime import timedelta
from threading import Event

from hypothesis import example, given, settings
from hypothesis import strategies as st

from miner._core.history import Issue
from miner._trackers.address import parse_source
from miner._trackers.ordered import OrderedTracker
from miner._trackers.paging import Batch, Bookmark
from tests.miner.trackers.conftest import NOW
from tests.support.trackers import Hasty

LONG_AGO = NOW - timedelta(days=1)


class Shifting(OrderedTracker):
    """`index` holds the times that it sorts by, and `shown` any that it shows in their place."""

    recognises = parse_address = None  # it has no address form

    def __init__(self, seconds, size, changes=(), inclusive=True):
        super().__init__(parse_source("github:a/b", "http://127.0.0.1"), "", Hasty(Event(), None))
        self.index = {str(n): LONG_AGO + timedelta(seconds=s) for n, s in enumerate(seconds)}
        self.shown = {}
        self._size, self._changes, self._inclusive = size, list(changes), inclusive

    def _changed_since(self, since, at, size):
        self._change()
        rows = sorted((time, key) for key, time in self.index.items())
        if since:
            rows = [r for r in rows if r[0] > since or (self._inclusive and r[0] == since)]
        end = at.offset + self._size
        page = [Issue(k, t, updated_at=self.shown.get(k, t)) for t, k in rows[at.offset : end]]
        return Batch(page, end < len(rows), Bookmark(end))

    def _change(self):
        action, key = self._changes.pop(0) if self._changes else (None, None)
        if action == "delete":
            self.index.pop(key, None)
        elif action == "edit" and key in self.index:
            self.index[key] = NOW

    def _explain(self, reply):
        return None

    def read(self, pages_per_run=None):
        keys, position = set(), {}
        with closing(self):
            for count, page in enumerate(self.pages(position, NOW), 1):
                keys |= {issue.key for issue in page.issues}
                position = json.loads(json.dumps(page.position))
                if count == pages_per_run:
                    return keys | {i.key for p in self.pages(position, NOW) for i in p.issues}
        return keys


@settings(max_examples=400)
@given(
    seconds=st.lists(st.sampled_from([0, 1, 5, 9]) | st.integers(0, 90), min_size=5, max_size=40),
    size=st.integers(2, 7),
    changes=st.lists(
        st.tuples(st.sampled_from(["edit", "delete", None]), st.integers(0, 12).map(str)),
        max_size=12,
    ),
    inclusive=st.booleans(),
    killed_after=st.none() | st.integers(1, 8),
)
@example([0] * 9, 3, [(None, ""), ("delete", "0")], True, None)
def test_no_issue_that_stays_is_missed(seconds, size, changes, inclusive, killed_after):
    tracker = Shifting(seconds, size, changes, inclusive)
    assert tracker.read(killed_after) >= tracker.index.keys()


@given(place=st.integers(0, 29), count=st.integers(1, 4))
def test_issues_just_edited_but_not_yet_reindexed_cause_no_leap(place, count):
    tracker = Shifting(range(0, 300, 10), size=10)
    tracker.shown = dict.fromkeys(map(str, range(place, place + count)), NOW)
    assert tracker.read() == tracker.index.keys()


@given(place=st.integers(0, 29))
def test_an_issue_that_the_index_has_long_misplaced_causes_no_leap(place):
    tracker = Shifting(range(0, 300, 10), size=10)
    tracker.shown = {str(place): LONG_AGO + timedelta(hours=1)}
    assert tracker.read() == tracker.index.keys()
