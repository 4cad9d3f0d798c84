"""Log lines on standard error: with a priority for the journal, or with the time for people."""

import logging
import os
import sys
import time

from miner._core.errors import MinerError, described

_PRIORITIES = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}
_WORDS = {logging.WARNING: "warning: ", logging.ERROR: "error: "}


class _Lines(logging.Formatter):
    def __init__(self, *, journal: bool) -> None:
        super().__init__()
        self._journal = journal

    def format(self, record: logging.LogRecord) -> str:
        # Further lines are indented, so that no project's name or server's reply can forge one.
        lines = super().format(record).replace("\n", "\n  ").split("\n")
        return "\n".join(self._prefix(record) + _printable(line) for line in lines)

    def _prefix(self, record: logging.LogRecord) -> str:
        if self._journal:
            return f"<{_PRIORITIES.get(record.levelno, 2)}>"
        at = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(record.created))
        return f"{at} {_WORDS.get(record.levelno, '')}"


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_Lines(journal=writes_to_the_journal()))
    # Other libraries stay silent: httpx, for one, logs addresses, and some of those are secrets.
    logging.getLogger().handlers = [logging.NullHandler()]
    for name, level in (("miner", logging.INFO), ("apscheduler", logging.ERROR)):
        logging.getLogger(name).handlers = [handler]
        logging.getLogger(name).setLevel(level)


def writes_to_the_journal() -> bool:
    try:
        stream = os.fstat(sys.stderr.fileno())
    except OSError:
        return False
    return os.environ.get("JOURNAL_STREAM") == f"{stream.st_dev}:{stream.st_ino}"


def log_fault(error: Exception) -> MinerError:
    """Log an error that nothing expected, and give what to say of it elsewhere."""
    logging.getLogger("miner").error("miner failed. Please report this:", exc_info=error)
    return MinerError(described(error))
