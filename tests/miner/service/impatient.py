"""`miner run -c PATH`, for which two seconds without a sign of life are too many."""

import signal
import sys
from pathlib import Path

from miner._service.daemon import Daemon
from miner._service.lifecycle import Signals
from miner._service.logs import start_logging
from miner._service.watchdog import Watchdog
from miner._settings.loading import load

if __name__ == "__main__":
    start_logging()
    path = Path(sys.argv[-1])
    Daemon(path, load(path), Watchdog(longest_silence=2)).serve(Signals(signal.SIGHUP))
