"""One file being read: its options, and all that the user must be told about it."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta, tzinfo
from zoneinfo import ZoneInfo

from miner._core.errors import InputError
from miner._core.wording import count
from miner._settings.read_options import ReadOptions

MOST_BYTES = 1 << 30
MOST_DOCUMENT_BYTES = 1 << 29  # JSON and HTML are held in memory whole
MOST_ROWS = 2_000_000
MOST_COLUMNS = 16_384
MOST_CELL_CHARACTERS = 1 << 25
MOST_DEPTH = 200
NO_ISSUES = "it holds no issues. Check the filter that it was exported with."

_FEW, _SMALL_SHARE = 3, 0.05
_WIDEST_ZONE = timedelta(hours=14)
_PART = re.compile(
    r"(?:truncated to|displaying|showing)\D{0,12}(?:\d+\s*(?:to|-|–)\s*)?"
    r"\d[\d,]*\D{0,12}of (\d[\d,]*)",
    re.IGNORECASE,
)
_TRUNCATED = re.compile(
    r"(?:file|results?|export|list) (?:is|are|was|were|has been) (?:truncated|limited)",
    re.IGNORECASE,
)


class WrongTableError(InputError):
    """The table is not what is wanted at all, so another sheet may be."""


class EmptyFileError(WrongTableError):
    """There are no rows, which in a log may mean that nothing failed."""


@dataclass
class ReadContext:
    name: str
    options: ReadOptions
    place: str = "line"  # what the numbers in messages count
    now: datetime = field(default_factory=lambda: datetime.now(UTC))
    truncated: bool = False
    total: int | None = None  # the issues that the file says there are
    _notes: list[str] = field(default_factory=list)
    _skipped: dict[str, list[int]] = field(default_factory=lambda: defaultdict(list))

    @property
    def zone(self) -> tzinfo:
        return ZoneInfo(self.options.timezone) if self.options.timezone else UTC

    @property
    def notes(self) -> tuple[str, ...]:
        skipped = (
            f"Skipped {count(len(lines), 'row')} {reason}: {self.places(lines)}."
            for reason, lines in self._skipped.items()
        )
        return tuple(dict.fromkeys((*skipped, *self._notes)))

    def refusal(self, reason: str) -> InputError:
        return InputError(f"cannot read {self.name}: {reason}")

    def wrong_table(self, reason: str) -> WrongTableError:
        return WrongTableError(str(self.refusal(reason)))

    def empty(self, reason: str) -> EmptyFileError:
        return EmptyFileError(str(self.refusal(reason)))

    def wrong_cell(self, line: int, cells: Sequence[str], at: int, wanted: str) -> InputError:
        return self.refusal(
            f"{self.places([line])} has {quoted(cells[at])} in column {at + 1}, where {wanted} "
            "should be. Mend or remove that row."
        )

    def past_limit(self, limit: str) -> InputError:
        return self.refusal(f"it has more than {limit}. Export fewer issues or fewer fields.")

    def note(self, sentence: str) -> None:
        self._notes.append(sentence)

    def skip(self, line: int, reason: str) -> None:
        self._skipped[reason].append(line)

    def is_future(self, moment: datetime, line: int) -> bool:
        """Skip the row if it is dated after now, and say whether it is."""
        if moment <= self.now:
            return False
        is_near = moment - self.now < _WIDEST_ZONE and not self.options.timezone
        self.skip(line, "dated in the future" + " (is --timezone needed?)" * is_near)
        return True

    def incomplete(self, evidence: str) -> None:
        if not self.truncated:
            self.truncated = True
            self.note(
                f"The export is incomplete: {evidence}. Export it again in full, or join its "
                "parts in one file."
            )

    def lose(self, lost: int, kept: int) -> None:
        """Mark the file as incomplete if many issues were lost, which would lower the rate."""
        if lost > max(_FEW, _SMALL_SHARE * (lost + kept)):
            self.truncated = True
            self.note(
                f"{lost:,} of {lost + kept:,} issues could not be used, so every count may be "
                "too low. Mend or remove those rows."
            )

    def expect(self, total: int) -> None:
        self.total = max(self.total or 0, total)

    def read_notice(self, text: str) -> bool:
        """Record a notice of missing rows, and say whether the text is one."""
        if part := _PART.search(text[:1000]):
            self.expect(int(part[1].replace(",", "")[:12]))
        elif _TRUNCATED.search(text[:1000]):
            self.incomplete("it says that it is truncated")
        else:
            return False
        return True

    def places(self, lines: Sequence[int]) -> str:
        first = ", ".join(map(str, sorted(lines)[:5]))
        plural = "s" if len(lines) > 1 else ""
        return f"{self.place}{plural} {first}{' and more' if len(lines) > 5 else ''}"


def quoted(text: str) -> str:
    """Shorten a user's text, and show its control characters as escapes."""
    return repr(text if len(text) <= 40 else text[:39] + "…")


def listed(names: Sequence[str]) -> str:
    return ", ".join(map(quoted, names[:12])) + (" and more" if len(names) > 12 else "")
