"""The progress of each piece of work in hand, which decides whether systemd's watchdog is fed."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# In seconds: longer than any time-out with all its retries, and than any one project's refit.
LONGEST_SILENCE = 1800.0

Beat = Callable[..., None]


class Watchdog:
    def __init__(self, longest_silence: float = LONGEST_SILENCE) -> None:
        self._longest_silence = longest_silence
        self._heard: dict[Beat, tuple[str, float]] = {}

    @contextmanager
    def watching(self, work: str) -> Iterator[Beat]:
        """Expect signs of life until the block ends. What it gives serves as any progress hook."""

        def beat(*_: object) -> None:
            self._heard[beat] = work, time.monotonic()

        beat()
        try:
            yield beat
        finally:
            del self._heard[beat]

    def stuck(self) -> list[str]:
        limit = time.monotonic() - self._longest_silence
        return [work for work, heard in self._heard.copy().values() if heard < limit]
