"""One queue and one rate limit for each server and token, shared by all who ask with them."""

import hashlib
import math
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from statistics import median_high
from threading import Lock
from time import monotonic
from weakref import WeakValueDictionary

from miner._store.rate_limits import RateLimit, RateLimits
from miner._trackers.replies import Reply
from miner._trackers.retry import Retry

RESERVE = 0.25  # of a quota, kept for polls by work that can wait
LONGEST_TURN = 10.0  # seconds, on a server that is always slow


class _Queue:
    """Requests take turns, but one that hangs loses its turn and holds up no other."""

    def __init__(self) -> None:
        self.limit: RateLimit | None = None  # for callers that have no database
        self._turn = Lock()
        self._hanging: set[object] = set()
        self._reply_seconds: deque[float] = deque([0.0], maxlen=20)

    @contextmanager
    def turn(self, retry: Retry, *, skip: bool) -> Iterator[Callable[[float], bool]]:
        """Wait for a turn. Yields a function of the time waited, which ends it if overdue."""
        request, is_held = object(), not skip
        while is_held and not self._turn.acquire(timeout=0.1):
            retry.check_stop()

        def end_if_overdue(seconds: float) -> bool:
            nonlocal is_held
            # The more requests hang, the sooner the next is taken to hang too.
            allowed = retry.turn / (1 + len(self._hanging))
            usual = min(3 * median_high(self._reply_seconds.copy()), LONGEST_TURN)
            if is_held and seconds > max(allowed, usual):
                is_held = False
                self._hanging.add(request)
                self._turn.release()
            return not is_held

        try:
            yield end_if_overdue
        finally:
            self._hanging.discard(request)
            if is_held:
                self._turn.release()

    def note_reply(self, seconds: float) -> None:
        self._reply_seconds.append(seconds)


_queues: WeakValueDictionary[str, _Queue] = WeakValueDictionary()
_queues_lock = Lock()


class Quota:
    """One collection's use of a server. Set `store` to share rate limits with other processes."""

    def __init__(self, host: str, token: str, retry: Retry) -> None:
        self.store: RateLimits | None = None
        self.hint = ""  # how to get a larger quota
        self.spare = math.inf  # requests left above the reserve, where the server says
        self._host, self._retry = host, retry
        # Enough of a digest to tell tokens apart, and too little to confirm a guess at one.
        self._name = f"{host} {hashlib.sha256(token.encode()).hexdigest()[:6]}"
        self._size = 0.0
        self._waited_out: RateLimit | None = None
        self._is_hanging = False
        with _queues_lock:
            self._queue = _queues.setdefault(self._name, _Queue())

    def spend(self, request: Callable[[Callable[[float], None]], Reply]) -> Reply:
        """Make a request in its turn, once no rate limit is in force.

        `request` must keep calling its argument with the seconds that it has waited.
        """
        while True:
            with self._queue.turn(self._retry, skip=self._is_hanging) as end_if_overdue:
                limit = self._limit()
                if not (seconds := self._seconds_left(limit)):
                    reply = self._timed(request, end_if_overdue)
                    self._heed(reply, limit)
                    return reply
            self._retry.wait_out_limit(self._host, seconds, self.hint)
            self._waited_out = limit

    def _timed(
        self,
        request: Callable[[Callable[[float], None]], Reply],
        end_if_overdue: Callable[[float], bool],
    ) -> Reply:
        def waiting(seconds: float) -> None:
            if end_if_overdue(seconds) and not self._is_hanging:
                self._is_hanging = True
                self._retry.on_hang()

        started = monotonic()
        reply = request(waiting)
        self._queue.note_reply(monotonic() - started)
        self._is_hanging = False
        return reply

    def _seconds_left(self, limit: RateLimit | None) -> int:
        now = self._retry.clock()
        # A limit that has not begun yet was stored before the clock was set back.
        if limit and limit != self._waited_out and limit.began_at <= now < limit.ends_at:
            return math.ceil((limit.ends_at - now).total_seconds())
        return 0

    def _heed(self, reply: Reply, last: RateLimit | None) -> None:
        """Record what a reply says of the quota."""
        if (left := reply.quota("Remaining")) is not None:
            self._size = max(self._size, reply.quota("Limit") or 0, left + 1)
            self.spare = left - RESERVE * self._size
        refusals = last.refusals if last else 0
        if seconds := reply.rate_limit(refusals):
            self._begin_limit(seconds, refusals + 1)
        elif left == 0 and (seconds := reply.seconds_to_reset()):
            self._begin_limit(seconds, 0)
        elif last and last == self._limit():
            self._save(None)

    def _begin_limit(self, seconds: float, refusals: int) -> None:
        now = self._retry.clock()
        self._waited_out = None
        self._save(RateLimit(now, now + timedelta(seconds=seconds), refusals))

    def _limit(self) -> RateLimit | None:
        return self.store.rate_limit(self._name) if self.store else self._queue.limit

    def _save(self, limit: RateLimit | None) -> None:
        self._queue.limit = limit
        if self.store:
            self.store.save_rate_limit(self._name, limit)
