"""`miner` with a wall clock that is off by the seconds in the file $SHIFT."""

import os
import time
from datetime import datetime
from pathlib import Path

from apscheduler.schedulers import base
from apscheduler.triggers import interval

from miner._cli import main
from miner._service import schedule

real_time = time.time


def shifted_time():
    return real_time() + float(Path(os.environ["SHIFT"]).read_text() or 0)


class Shifted(datetime):
    @classmethod
    def now(cls, tz=None):
        return datetime.fromtimestamp(shifted_time(), tz)

    @classmethod
    def combine(cls, *arguments):
        return datetime.combine(*arguments)


if __name__ == "__main__":
    time.time = shifted_time
    base.datetime = interval.datetime = schedule.datetime = Shifted
    main()
