"""How long to wait for a tracker, in ways that a request to stop cuts short."""

import logging
import time
from collections.abc import Callable
from concurrent import futures
from datetime import UTC, datetime, timedelta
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

    def __init__(self, stop: Event, longest_wait: float | None) -> None:
        self._stop = stop
        self._longest_wait = longest_wait

    def pause(self, seconds: float) -> None:
        if self._stop.wait(seconds):
            raise _stopped()

    def wait_out_limit(self, host: str, seconds: float, hint: str) -> None:
        until = datetime.now(UTC) + timedelta(seconds=seconds)
        news = f"{host}'s rate limit lasts until {until:%Y-%m-%d %H:%M:%S} UTC"
        if self._longest_wait is not None and seconds > self._longest_wait:
            raise RateLimitedError(f"{news}. Collect again after that.{hint}", until)
        log.warning("%s; waiting.%s", news, hint)
        self.pause(seconds)

    def finish(self, request: Callable[[Event], _T]) -> _T:
        """Run a request in a thread, since a blocked socket cannot be interrupted.

        The request is given an event that says when nobody is waiting for it any more.
        """
        if self._stop.is_set():
            raise _stopped()
        outcome: futures.Future[_T] = futures.Future()
        abandoned = Event()

        def run() -> None:
            try:
                outcome.set_result(request(abandoned))
            except Exception as error:
                outcome.set_exception(error)

        Thread(target=run, daemon=True, name="tracker-request").start()
        deadline = time.monotonic() + self.whole_reply
        try:
            while not futures.wait([outcome], 0.1).done:
                if self._stop.is_set() and not futures.wait([outcome], self.page_in_hand).done:
                    raise _stopped()
                if time.monotonic() > deadline:
                    raise TimeoutError
            return outcome.result()
        finally:
            abandoned.set()


def _stopped() -> StoppedError:
    return StoppedError("stopped. The next collection carries on from here.")
