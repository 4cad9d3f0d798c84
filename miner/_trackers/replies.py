"""What a tracker's reply says, beyond its issues: the time, a rate limit, a complaint."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    import httpx

Query = Mapping[str, str | int | None]

LONGEST_LIMIT = 24 * 3600


class Reply(NamedTuple):
    status: int
    headers: httpx.Headers
    url: httpx.URL  # after any redirects
    data: Any  # None if the body is not JSON
    next_link: str = ""

    @property
    def date(self) -> datetime | None:
        return _moment(self.headers.get("Date", ""))

    @property
    def complaint(self) -> str:
        """The tracker's own words for what was wrong."""
        if not isinstance(self.data, dict):
            return ""
        names = ("message", "errorMessages", "error_description", "error")
        said = next((self.data[name] for name in names if self.data.get(name)), "")
        return " ".join(map(str, said)) if isinstance(said, list) else str(said)

    def rate_limit(self, repeats: int) -> float | None:
        """The seconds to wait, if this is a rate limit that follows `repeats` others."""
        asked = self._seconds("Retry-After")
        is_spent = "0" in (self.headers.get(f"{x}RateLimit-Remaining") for x in ("X-", ""))
        says_so = any(sign in self.complaint.lower() for sign in ("rate limit", "abuse detection"))
        signs = {429: True, 403: asked or is_spent or says_so, 503: asked}
        if not signs.get(self.status):
            return None
        # GitHub names the end of its hourly quota in every reply, whichever limit was hit.
        if not asked and (is_spent or "X-RateLimit-Remaining" not in self.headers):
            asked = self._seconds("X-RateLimit-Reset") or self._seconds("RateLimit-Reset")
        return min(asked or 60 * 2 ** min(repeats, 4), LONGEST_LIMIT)

    def _seconds(self, name: str) -> float | None:
        """How far off a header's time is by the server's clock, as ours may differ."""
        text, now = self.headers.get(name, ""), (self.date or datetime.now(UTC)).timestamp()
        try:
            number = float(text)
        except ValueError:
            moment = _moment(text)
            return max(moment.timestamp() - now, 0) + 1 if moment else None
        if not math.isfinite(number):
            return None
        return max(number - now, 0) + 1 if number > 1e9 else max(number, 1)


def decoded(body: bytes) -> Any:
    try:
        return json.loads(body.removeprefix(b")]}'"))  # Google's guard against use as a script
    except (ValueError, RecursionError):
        return None


def _moment(text: str) -> datetime | None:
    for parse in (parsedate_to_datetime, datetime.fromisoformat):
        with suppress(ValueError, OverflowError):
            moment = parse(text)
            return moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
    return None
