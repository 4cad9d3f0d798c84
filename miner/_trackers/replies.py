"""What a tracker's reply says, beyond its issues: the time, a rate limit, a complaint."""

from __future__ import annotations

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from miner._core.errors import TrackerError

if TYPE_CHECKING:
    import httpx

Query = Mapping[str, str | int | None]

LONGEST_LIMIT = 24 * 3600
LONGEST_BACK_OFF = 3600


class RefusedError(TrackerError):
    """The tracker will not answer this request, however often it is made."""

    def __init__(self, message: str, reply: Reply) -> None:
        super().__init__(message)
        self.reply = reply


class InternalServerError(TrackerError):
    """Every try was answered with HTTP 500."""


class NotModifiedError(Exception):
    """The reply is the same as the one that was last stored."""


class Reply(NamedTuple):
    status: int
    headers: httpx.Headers
    url: httpx.URL  # after any redirects
    data: Any  # None if the body is not JSON
    next_link: str = ""
    is_web_page: bool = False

    @property
    def date(self) -> datetime | None:
        return _moment(self.headers.get("Date", ""))

    @property
    def complaint(self) -> str:
        """The tracker's error message, if it gave one."""
        if not isinstance(self.data, dict):
            return ""
        names = ("message", "errorMessages", "errors", "error_description", "error")
        said = next((self.data[name] for name in names if self.data.get(name)), "")
        return " ".join(map(str, said)) if isinstance(said, list) else str(said)

    def number(self, *headers: str) -> int | None:
        """Read the first of these headers that holds a whole number."""
        texts = (self.headers.get(name, "") for name in headers)
        return next((int(text) for text in texts if re.fullmatch("[0-9]{1,15}", text)), None)

    def quota(self, figure: str) -> int | None:
        """Read the quota's `Limit` or `Remaining` requests."""
        return self.number(f"X-RateLimit-{figure}", f"RateLimit-{figure}")

    def seconds_to_reset(self) -> float | None:
        seconds = self._seconds("X-RateLimit-Reset") or self._seconds("RateLimit-Reset")
        return seconds and min(seconds, LONGEST_LIMIT)

    def rate_limit(self, repeats: int) -> float | None:
        """Return the seconds to wait, if this is a rate limit that follows `repeats` others."""
        asked, is_spent = self._seconds("Retry-After"), self.quota("Remaining") == 0
        says_so = any(sign in self.complaint.lower() for sign in ("rate limit", "abuse detection"))
        signs = {429: True, 403: asked or is_spent or says_so, 503: asked}
        if not signs.get(self.status):
            return None
        # GitHub names the end of its hourly quota in every reply, whichever limit was hit.
        if not asked and (is_spent or "X-RateLimit-Remaining" not in self.headers):
            asked = self.seconds_to_reset()
        seconds = min(asked or 60, LONGEST_LIMIT)
        return max(seconds, min(seconds * 2.0 ** min(repeats, 12), LONGEST_BACK_OFF))

    def _seconds(self, name: str) -> float | None:
        """Return the seconds until a header's time, by the server's clock."""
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
