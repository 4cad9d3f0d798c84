"""Whether anything is still running on a database, for `miner status`."""

from datetime import datetime, timedelta

from miner._core.wording import ago
from miner._store import Store
from miner._store.locks import RUN, is_held

LATEST_NIGHT = timedelta(hours=26)  # from one night to the next, even a late one


def service_error(store: Store, now: datetime) -> str:
    """Say that the daemon or the timer has stopped. Empty if it has not, or never started."""
    if is_held(store.path, RUN):
        return ""
    if store.has_daemon():
        return (
            "The service is not running, so nothing is collected and no alert is sent. "
            "`systemctl status miner` says why; without systemd, start `miner run`."
        )
    last_night = store.last_night()
    if last_night and now - last_night > LATEST_NIGHT:
        return (
            f"The service is not running, and the last nightly run was {ago(last_night, now)}. "
            "Start it, or check the timer that runs `miner run --once`."
        )
    return ""
