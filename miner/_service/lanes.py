"""Threads for the collections on one host."""

import heapq
from collections.abc import Callable
from itertools import count
from threading import Condition, Thread

MOST_THREADS = 100  # with those that hang; each holds a connection and an open database

Job = Callable[[Callable[[], None]], None]
Priority = tuple[float, ...]


class Lane:
    """Runs `width` jobs at a time, in order of priority. One that hangs makes room for the next.

    A job is given a function to call if it hangs.
    """

    def __init__(self, width: int) -> None:
        self._width = width
        self._changed = Condition()
        self._waiting: list[tuple[Priority, int, Job]] = []
        self._running: set[int] = set()
        self._hanging: set[int] = set()
        self._numbers = count()

    def submit(self, job: Job, priority: Priority) -> None:
        """Queue a job. The one with the least `priority` starts next."""
        with self._changed:
            heapq.heappush(self._waiting, (priority, next(self._numbers), job))
            self._start_next()

    def join(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not (self._waiting or self._running or self._hanging))

    def _start_next(self) -> None:
        while self._waiting and self._has_room():
            _, number, job = heapq.heappop(self._waiting)
            self._running.add(number)
            Thread(target=self._run, args=[number, job], name="collector").start()

    def _has_room(self) -> bool:
        running = len(self._running)
        return running < self._width and running + len(self._hanging) < MOST_THREADS

    def _run(self, number: int, job: Job) -> None:
        try:
            job(lambda: self._make_room(number, is_hanging=True))
        finally:
            self._make_room(number, is_hanging=False)

    def _make_room(self, number: int, *, is_hanging: bool) -> None:
        with self._changed:
            self._running.discard(number)
            (self._hanging.add if is_hanging else self._hanging.discard)(number)
            self._start_next()
            self._changed.notify_all()
