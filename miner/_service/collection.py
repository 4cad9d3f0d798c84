"""Collecting one project, and recording how it went."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from datetime import datetime
from threading import Event

from miner._core.errors import StoppedError, StoreError, described
from miner._files.source import File, collect_file
from miner._settings.projects import Project
from miner._settings.read_options import ReadOptions
from miner._settings.schema import Settings
from miner._store import Store
from miner._store.locks import BusyError, held
from miner._trackers.address import Address, tracker_classes
from miner._trackers.collection import Collected, Collection, Progress
from miner._trackers.retry import Retry
from miner._trackers.tracker import Tracker

LONGEST_REREAD_WAIT = 60.0  # seconds

Now = Callable[[], datetime]


def collect_project(
    settings: Settings,
    project: Project,
    *,
    clock: Now,
    stop: Event,
    longest_wait: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    on_hang: Callable[[], None] | None = None,
    token: str | None = None,
    prune: bool = False,
    poll: bool = True,
    sweep: bool = True,
) -> Collected:
    """Collect one project. A failure is stored, for `status` and the pages, and then raised.

    `token` is for a caller who has read the project's already. One who collects many can `poll`
    them all first, and then `sweep` those whose result says that it is due.
    """
    with Store.open(settings.storage.database, verify=False) as store:
        history_id = store.history_id(project.address.identity)
        with (
            _recorded(store, history_id, clock()),
            _held(store, history_id, stop, longest_wait),
            open_source(
                project.address,
                token or project.token(),
                stop=stop,
                longest_wait=longest_wait,
                read_options=project.read_options,
                clock=clock,
                on_hang=on_hang,
            ) as source,
        ):
            return collect(
                store, source, now=clock(), progress=progress, prune=prune, poll=poll, sweep=sweep
            )


def reread_recent(
    settings: Settings,
    project: Project,
    *,
    since: datetime,
    now: datetime,
    stop: Event | None = None,
    token: str | None = None,
) -> int:
    """Read again the issues opened since `since`, and return how many changes that brought.

    Imported and moved issues keep an old update time, so a poll misses them. Raises MinerError
    if the tracker cannot be read now. A file is always read whole, and gives 0.
    """
    if project.address.kind == "file":
        return 0
    stop, wait = stop or Event(), LONGEST_REREAD_WAIT
    with (
        Store.open(settings.storage.database, verify=False) as store,
        _held(store, store.history_id(project.address.identity), stop, wait),
        _open_tracker(project.address, token or project.token(), Retry(stop, wait)) as tracker,
    ):
        return Collection(store, tracker, now).reread(since)


@contextmanager
def open_source(
    address: Address,
    token: str | None = None,
    *,
    stop: Event | None = None,
    longest_wait: float | None = None,
    read_options: ReadOptions | None = None,
    retry: type[Retry] = Retry,
    clock: Now | None = None,
    on_hang: Callable[[], None] | None = None,
) -> Iterator[Tracker | File]:
    """Open a source for one collection or check, without asking it anything yet.

    Setting `stop` ends any request or wait with StoppedError. A rate limit that lasts over
    `longest_wait` seconds is not waited out, and raises RateLimitedError.
    """
    if address.kind == "file":
        yield File(address, read_options)
        return
    waits = retry(stop or Event(), longest_wait, clock, on_hang)
    with _open_tracker(address, token, waits) as tracker:
        yield tracker


def collect(
    store: Store,
    source: Tracker | File,
    *,
    now: datetime,
    progress: Callable[[Progress], None] | None = None,
    prune: bool = False,
    poll: bool = True,
    sweep: bool = True,
) -> Collected:
    """Bring the stored history of a tracker or a file up to date."""
    if isinstance(source, File):
        return collect_file(store, source, now, prune=prune)
    collection = Collection(store, source, now, progress)
    if poll:
        collection.poll(prune=prune)
    if sweep:
        collection.sweep()
    return collection.result()


def _open_tracker(address: Address, token: str | None, retry: Retry) -> closing[Tracker]:
    return closing(tracker_classes()[address.kind](address, (token or "").strip(), retry))


def _held(
    store: Store, history_id: int, stop: Event, wait: float | None
) -> AbstractContextManager[None]:
    # Two collectors would move each other's cursor, and a sweep could remove live issues.
    return held(store.path, f"history-{history_id}", stop=stop, wait=wait)


@contextmanager
def _recorded(store: Store, history_id: int, now: datetime) -> Iterator[None]:
    store.note_try(history_id, now)
    try:
        yield
    except (StoppedError, BusyError):
        raise
    except Exception as error:
        with suppress(StoreError):  # the database may be what failed
            store.note_collection_error(history_id, described(error))
        raise
