"""Time-outs and waits for a tracker, all of which a request to stop cuts short."""

import logging
import time
from collections.abc import Callable
from concurrent import futures
from datetime import UTC, datetime, timedelta
from functools import partial
from threading import Event, Thread
from typing import TypeVar

from miner._core.errors import StoppedError, TrackerError

_T = TypeVar("_T")
log = logging.getLogger(__name__)


class RateLimitedError(TrackerError):
    def __init__(self, message: str, until: datetime) -> None:
        super().__init__(message)
        self.until = until


class Retry:
    """All times are in seconds."""

    retry_pauses: tuple[float, ...] = (0.5, 1, 2, 4)
    silence = 30.0  # between two parts of a reply
    whole_reply = 120.0
    page_in_hand = 2.0  # left to a request that is under way when told to stop
    turn = 2.0  # for which one request can hold up the others to its server

    def __init__(
        self,
        stop: Event,
        longest_wait: float | None,
        clock: Callable[[], datetime] | None = None,
        on_hang: Callable[[], None] | None = None,
    ) -> None:
        """`on_hang` is called when a request has gone unanswered for longer than its turn."""
        self._stop = stop
        self.longest_wait = longest_wait
        self.clock = clock or partial(datetime.now, UTC)
        self.on_hang = on_hang or (lambda: None)

    def check_stop(self) -> None:
        if self._stop.is_set():
            raise _stopped()

    def pause(self, seconds: float) -> None:
        if self._stop.wait(seconds):
            raise _stopped()

    def wait_out_limit(self, host: str, seconds: float, hint: str) -> None:
        until = self.clock() + timedelta(seconds=seconds)
        news = f"{host}'s rate limit lasts until {until.astimezone(UTC):%Y-%m-%d %H:%M:%S} UTC"
        if self.longest_wait is not None and seconds > self.longest_wait:
            raise RateLimitedError(f"{news}. Collect again after that.{hint}", until)
        log.warning("%s; waiting.%s", news, hint)
        self.pause(seconds)

    def finish(self, request: Callable[[Event], _T], waiting: Callable[[float], None]) -> _T:
        """Run a request in a thread, since a blocked socket cannot be interrupted.

        The request is given an event that says when nobody is waiting for it any more.
        Until it ends, `waiting` is called again and again with the seconds that have passed.
        """
        self.check_stop()
        outcome: futures.Future[_T] = futures.Future()
        abandoned = Event()

        def run() -> None:
            try:
                outcome.set_result(request(abandoned))
            except Exception as error:
                outcome.set_exception(error)

        Thread(target=run, daemon=True, name="tracker-request").start()
        started = time.monotonic()
        try:
            while not futures.wait([outcome], 0.1).done:
                if self._stop.is_set() and not futures.wait([outcome], self.page_in_hand).done:
                    raise _stopped()
                if (seconds := time.monotonic() - started) > self.whole_reply:
                    raise TimeoutError
                waiting(seconds)
            return outcome.result()
        finally:
            abandoned.set()


def _stopped() -> StoppedError:
    return StoppedError("stopped. The next collection carries on from here.")
