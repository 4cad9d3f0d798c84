"""Rows of text with a header, which every form of file is turned into."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from unicodedata import normalize

from miner._files.context import MOST_COLUMNS, MOST_ROWS, ReadContext, listed, quoted
from miner._files.dates import holds_dates
from miner._files.vocabulary import fold, is_footer, is_nothing, meaning

Row = tuple[int, list[str]]  # with its line number

SAMPLE = 200
_LARGE_SAMPLE = 5000  # of rows that are in memory already: all, for nearly any failure log
ITEM_END = "\x1f"  # after each item of a cell that was a list in the file
UNIT = r"(?i:ms|s|sec|secs|seconds?|mins?|minutes?|h|hrs?|hours?|d|days?|wks?|weeks?)\.?"
_DIGITS = r"(?:[\d.,']| (?=\d{3}(?!\d)))*\d"  # a space may only mark thousands
NUMBER = re.compile(rf"\s*([-+]?{_DIGITS}\.?(?:[eE][-+]?\d+)?)\s*({UNIT})?\s*")
_SPOILT = re.compile(r"(?i)\s*(?:#[A-Z]|n/?a\b|nan\b|inf\b|null\b|\?|[a-z~<>]+ ?\d+$)")
_LEGEND = re.compile(r"\W*col(?:umn|\.)? ?#?(\d\d?)\W+(?!col)(\w.*)", re.IGNORECASE)


@dataclass
class Table:
    header: list[str]  # empty texts where the file has none
    sample: list[Row]  # the first rows
    rest: Iterator[Row]
    reading: ReadContext
    preamble: Sequence[str] = ()
    separator: str = ""

    @property
    def has_header(self) -> bool:
        return any(self.header)

    def rows(self) -> Iterator[Row]:
        """Yield every row. This can be done only once."""
        yield from self.sample
        yield from islice(self.rest, MOST_ROWS - len(self.sample))
        if next(self.rest, None):
            raise self.reading.past_limit(f"{MOST_ROWS:,} rows")

    def padded_rows(self) -> Iterator[Row]:
        """Yield every row once, with a cell for each column."""
        return (
            (line, cells + [""] * (len(self.header) - len(cells))) for line, cells in self.rows()
        )

    def holding(self, rows: list[Row]) -> "Table":
        """Return the table with these rows in place of its own."""
        return replace(self, sample=rows[:_LARGE_SAMPLE], rest=iter(rows[_LARGE_SAMPLE:]))

    def name(self, at: int) -> str:
        """Return a column's header, or its number if no header singles it out."""
        header = self.header[at]
        return header if header and self.header.count(header) == 1 else str(at + 1)

    def cells(self, at: int) -> list[str]:
        """Return a sample of one column."""
        return [row[at] for _, row in self.sample if at < len(row)]

    def is_filled(self, at: int) -> bool:
        return not all(map(is_nothing, self.cells(at)))

    def named(self, role: str) -> int | None:
        """Return the column that the user gave this role, by its header or its number."""
        name = dict[str, str](self.reading.options.columns.items()).get(role)
        if name is None:
            return None
        for same in (str.strip, fold):
            for at, header in enumerate(self.header):
                if same(header) == same(name):
                    return at
        if name.isdecimal() and 0 < int(name) <= len(self.header):
            return int(name) - 1
        columns = listed(self.header) if self.has_header else f"1 to {len(self.header)}"
        raise self.reading.wrong_table(
            f"it has no column {quoted(name)} for --column {role}. Its columns are {columns}."
        )

    def candidates(self, role: str) -> list[int]:
        """List the columns that may have this role, the likeliest first."""
        if (at := self.named(role)) is not None:
            return [at]
        ranked = [(rank, at) for at, (meant, rank) in enumerate(self._meanings) if meant == role]
        return [at for _, at in sorted(ranked) if at not in self._taken]

    def find(self, role: str) -> int | None:
        """Return the likeliest column for this role, preferring one that is not empty."""
        candidates = self.candidates(role)
        return next(chain(filter(self.is_filled, candidates), candidates), None)

    @cached_property
    def _meanings(self) -> list[tuple[str, int]]:
        return list(map(meaning, self.header))

    @cached_property
    def _taken(self) -> set[int | None]:
        return set(map(self.named, self.reading.options.columns))


def table_of(rows: Iterable[Row], reading: ReadContext, separator: str = "") -> Table:
    """Find the header among the first rows, below any titles."""
    filled = (row for row in rows if any(row[1]) and not is_rule(row[1]))
    head = list(islice(filled, SAMPLE))
    if not head:
        raise reading.empty("it is empty. Check that the export finished.")
    if max(len(cells) for _, cells in head) > MOST_COLUMNS:
        raise reading.past_limit(f"{MOST_COLUMNS:,} columns")
    if inner := packed_separator(head[0][1], reading):
        return table_of(_unpacked(chain(head, filled), separator, inner), reading, inner)
    start, has_header = find_header([cells for _, cells in head], reading)
    sample = head[start + has_header :]
    header = [cell.strip() for cell in head[start][1]]
    width = max((_width(cells) for _, cells in sample), default=0)
    above = [" ".join(cells).strip() for _, cells in head[: start + has_header]]
    preamble = above[:start]
    for text in preamble:
        reading.read_notice(text)
    if not has_header or header_score(header, reading) < 2:
        header = legend(above, width) or (header if has_header else [""] * width)
    return Table(header, sample, filled, reading, preamble, separator)


def legend(lines: Iterable[str], width: int) -> list[str]:
    """Make a header from lines like "Column2: time to failure", if there are any."""
    names = {int(found[1]) - 1: found[2] for line in lines if (found := _LEGEND.match(line))}
    return [names.get(at, "") for at in range(width)] if names else []


def words_of(line: str) -> list[str]:
    """Split a line at its spaces, but keep a number's unit with it."""
    return re.findall(rf"\S*\d {UNIT}(?!\S)|\S+", line)


def packed_separator(first: Sequence[str], reading: ReadContext) -> str:
    """Find the separator of lines that a spreadsheet left whole in its first column."""
    if _width(first) != 1 or len(first[0]) > 50_000:
        return ""
    present = [separator for separator in ",;\t" if separator in first[0]]
    return next((s for s in present if header_score(first[0].split(s), reading) >= 2), "")


def _unpacked(rows: Iterable[Row], outer: str, inner: str) -> Iterator[Row]:
    for line, cells in rows:
        text = " ".join((outer or " ").join(cells[: _width(cells)]).splitlines())
        yield line, next(csv.reader([text], delimiter=inner))


def find_header(rows: Sequence[Sequence[str]], reading: ReadContext) -> tuple[int, bool]:
    """Return the position at which the table starts, and whether the row there is a header."""
    scores = [header_score(cells, reading) for cells in rows[:50]]
    best = scores.index(max(scores))
    if scores[best] >= 2:
        return best, True
    usual = sorted(map(_width, rows))[len(rows) // 2]
    first = _first_data(rows, usual)
    if first is None:
        return next(at for at, cells in enumerate(rows) if _width(cells) >= usual), True

    def fits(cells: Sequence[str], width: int) -> bool:
        """Say whether a row has this width, or is wider only by columns that are empty below."""
        return _width(cells) == width or width < _width(cells) <= len(rows[first])

    known = [at for at, score in enumerate(scores[:first]) if score and fits(rows[at], usual)]
    if known:
        return known[-1], True
    above = rows[first - 1]
    # Prose above a table of numbers can have as many words as the table has columns.
    if first and fits(above, _width(rows[first])) and not above[0].rstrip().endswith(":"):
        # A first row of data is no header just because one of its cells is spoilt.
        return first - 1, not any(map(is_number, above)) or not any(map(_SPOILT.match, above))
    return first, False


def header_score(cells: Sequence[str], reading: ReadContext) -> int:
    """Count the roles that the cells name. A row of data can name one or two by chance."""
    if any(is_number(cell) or _starts_as_date(cell) for cell in cells[:500]):
        return 0
    named = {fold(name) for name in reading.options.columns.values() if not name.isdecimal()}
    given = sum(fold(cell[:200]) in named for cell in cells) if named else 0
    return len({meaning(cell)[0] for cell in cells} - {""}) + 2 * given


def is_number(cell: str) -> bool:
    return len(cell) < 40 and bool(
        NUMBER.fullmatch(cell if cell.isascii() else normalize("NFKC", cell))
    )


def holds_numbers(cells: Sequence[str]) -> bool:
    filled = list(filter(str.strip, cells))
    return sum(map(is_number, filled)) > len(filled) / 2


def _starts_as_date(cell: str) -> bool:
    return cell[:1].isdigit() and holds_dates([cell])


def _first_data(rows: Sequence[Sequence[str]], usual_width: int) -> int | None:
    for at, cells in enumerate(rows[:60]):
        filled = [cell for cell in cells[:50] if cell.strip()]
        is_label = filled and (is_footer(filled[0]) or filled[0].rstrip().endswith(":"))
        is_dated = (holds_dates([cell]) for cell in filled)
        if (
            _width(cells) >= usual_width
            and not is_label
            and (holds_numbers(filled) or any(is_dated))
        ):
            return at
    return None


def _width(cells: Sequence[str]) -> int:
    return max((at + 1 for at, cell in enumerate(cells) if cell.strip()), default=0)


def is_rule(cells: Sequence[str]) -> bool:
    """Say whether the row is blank, a line drawn across the table, or a Markdown fence."""
    return not cells[0][:1].isalnum() and (
        cells[0].startswith("```") or not any(cell.strip(" \t\xa0-=_+:*\x1a") for cell in cells)
    )
