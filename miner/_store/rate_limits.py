"""Rate limits in force, so that every process that shares the database respects them."""

from datetime import datetime
from typing import NamedTuple

from miner._store.columns import stamp
from miner._store.database import Tables


class RateLimit(NamedTuple):
    began_at: datetime
    ends_at: datetime
    refusals: int  # in a row, with no answer between them


class RateLimits(Tables):
    def rate_limit(self, quota: str) -> RateLimit | None:
        """Return the last limit on this quota, unless the server has answered since."""
        rows = self._rows(
            "SELECT began_at, ends_at, refusals FROM rate_limits WHERE quota = ?", quota
        )
        if not rows:
            return None
        began_at, ends_at, refusals = rows[0]
        return RateLimit(
            datetime.fromisoformat(began_at), datetime.fromisoformat(ends_at), refusals
        )

    def save_rate_limit(self, quota: str, limit: RateLimit | None) -> None:
        """Store a limit, or clear it with None. `quota` must hold no secret."""
        if limit is None:
            self._write("DELETE FROM rate_limits WHERE quota = ?", quota)
            return
        row = (quota, stamp(limit.began_at), stamp(limit.ends_at), limit.refusals)
        self._write("REPLACE INTO rate_limits VALUES (?, ?, ?, ?)", *row)
