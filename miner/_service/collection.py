"""One project's collection, with a record of how it went."""

from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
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
from miner._trackers.collection import Collected, Progress, collect_tracker
from miner._trackers.retry import Retry
from miner._trackers.tracker import Tracker

Now = Callable[[], datetime]


def collect_project(
    settings: Settings,
    project: Project,
    *,
    clock: Now,
    stop: Event,
    longest_wait: float | None = None,
    progress: Callable[[Progress], None] | None = None,
    token: str | None = None,
    prune: bool = False,
) -> Collected:
    """Collect one project. A failure is stored, for `status` and the pages, and then raised.

    `token` is for a caller who has read the project's already.
    """
    with Store.open(settings.storage.database, verify=False) as store:
        history_id = store.history_id(project.address.identity)
        with (
            _recorded(store, history_id, clock()),
            # Two collectors would move each other's cursor, and a sweep could remove live issues.
            held(store.path, f"history-{history_id}", stop=stop, wait=longest_wait),
            open_source(
                project.address,
                token or project.token(),
                stop=stop,
                longest_wait=longest_wait,
                read_options=project.read_options,
            ) as source,
        ):
            return collect(store, source, now=clock(), progress=progress, prune=prune)


def reread_recent(
    settings: Settings,
    project: Project,
    *,
    since: datetime,
    now: datetime,
    stop: Event | None = None,
) -> int:
    """Read again the issues opened since `since`, and return how many were new or had changed.

    Imported and moved issues keep an old update time, so a poll misses them. Raises MinerError
    if the tracker cannot be read now. A file is always read whole, and gives 0.
    """
    if project.address.kind == "file":
        return 0
    with Store.open(settings.storage.database, verify=False) as store:
        history_id = store.history_id(project.address.identity)
        before = set(store.history(history_id).issues)
        collect_project(settings, project, clock=lambda: now, stop=stop or Event(), longest_wait=60)
        after = store.history(history_id).issues
        return sum(issue.opened_at >= since and issue not in before for issue in after)


@contextmanager
def open_source(
    address: Address,
    token: str | None = None,
    *,
    stop: Event | None = None,
    longest_wait: float | None = None,
    read_options: ReadOptions | None = None,
    retry: type[Retry] = Retry,
) -> Iterator[Tracker | File]:
    """Open a source for one collection or check, without asking it anything yet.

    Setting `stop` ends any request or wait with StoppedError. A rate limit that lasts over
    `longest_wait` seconds is not waited out, and raises RateLimitedError.
    """
    if address.kind == "file":
        yield File(address, read_options)
        return
    tracker_class, waits = tracker_classes()[address.kind], retry(stop or Event(), longest_wait)
    with closing(tracker_class(address, (token or "").strip(), waits)) as tracker:
        yield tracker


def collect(
    store: Store,
    source: Tracker | File,
    *,
    now: datetime,
    progress: Callable[[Progress], None] | None = None,
    prune: bool = False,
) -> Collected:
    """Bring the stored history of a tracker or a file up to date."""
    if isinstance(source, File):
        return collect_file(store, source, now)
    return collect_tracker(store, source, now=now, progress=progress, prune=prune)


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
