"""Text in columns: CSV with any separator, and plain lists."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice

from miner._files.context import MOST_CELL_CHARACTERS, ReadContext
from miner._files.dates import holds_dates
from miner._files.fixed_width import is_printed, printed_table
from miner._files.table import (
    SAMPLE,
    Row,
    Table,
    find_header,
    header_score,
    is_number,
    legend,
    packed_separator,
    table_of,
    words_of,
)
from miner._files.vocabulary import is_footer

_WHOLE_LINE = "\n"
_SPACES = " "
_SEPARATORS = ("\t", ";", ",", "|", _WHOLE_LINE, _SPACES)
_BATCH = 500  # lines
_DECLARED = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


def delimited_table(text: io.TextIOBase, reading: ReadContext) -> Table:
    csv.field_size_limit(max(csv.field_size_limit(), MOST_CELL_CHARACTERS))
    lines = _lines(text, reading)
    head = list(islice(lines, 5 * SAMPLE))
    if head and (declared := _DECLARED.fullmatch(head[0])) and declared[1] in _SEPARATORS:
        separator, head[0] = declared[1], "\n"
    elif _is_packed(head, reading):
        separator = ";" if head[0].rstrip().endswith(";") else ","
    elif is_printed(head):
        return printed_table(head, lines, reading)
    else:
        separator = max(_SEPARATORS, key=lambda separator: _fit(head, separator, reading))
    return table_of(_rows(chain(head, lines), separator, reading), reading, separator)


def _is_packed(head: list[str], reading: ReadContext) -> bool:
    """Say whether the whole header is one quoted cell."""
    cell = re.fullmatch(r'"((?:[^"]|"")*+)"[,;]*\s*', head[0][:50_000]) if head else None
    return bool(cell and packed_separator([cell[1]], reading))


def _lines(text: io.TextIOBase, reading: ReadContext) -> Iterator[str]:
    while line := text.readline(MOST_CELL_CHARACTERS):
        if len(line) == MOST_CELL_CHARACTERS:
            raise reading.past_limit(f"{MOST_CELL_CHARACTERS:,} characters on one line")
        yield line.lstrip("\ufeff") or "\n"  # files joined end to end have a mark each


def _fit(lines: list[str], separator: str, reading: ReadContext) -> tuple[float, ...]:
    """Rank a separator by how well it explains the first lines."""
    trial = ReadContext(reading.name, reading.options)
    cut = (line[:50_000] for line in lines)
    rows = [cells for _, cells in islice(_rows(cut, separator, trial), 60) if any(cells)]
    if not rows:
        return ()
    start, has_header = find_header(rows, reading)
    width, body = len(rows[start]), rows[start + has_header :] or rows[start:]
    even = sum(len(cells) == width for cells in body) / len(body)
    roles = header_score(rows[start], reading) if has_header else 0
    if separator == _WHOLE_LINE:
        cells = [row[0] for row in body]
        plain = has_header and sum(map(_is_one_number, cells)) > len(cells) / 2
        plain = plain and not _are_pairs([row[0] for row in rows[: start + 1]], cells)
        return (roles, 1.5) if plain or holds_dates(cells) else (0, 0.1)
    if separator == _SPACES:
        return (roles, 0.9) if width > 1 and even > 0.9 else ()
    if roles < 2 and (width < 2 or sum(len(cells) > 1 for cells in body) < len(body) / 2):
        return (0, 0)
    # With no header above them, rows like "1;4,5" would split evenly at their commas too.
    return (roles, round(even, 1) + _are_numbers(body) / 10)


def _are_pairs(above: list[str], lines: list[str]) -> bool:
    """Say whether the header, a legend or row numbers show that lines like 1,479 hold two cells."""
    firsts = [line.partition(",")[0] for line in lines if "," in line]
    is_numbered = len(firsts) > 2 and firsts == [str(n + 1) for n in range(len(firsts))]
    has_two = "," in above[-1] or any(legend(above, 2)[1:])
    return len(firsts) > 0.9 * len(lines) and (is_numbered or has_two)


def _is_one_number(line: str) -> bool:
    return is_number(line) and len(words_of(line.replace("\xa0", "").replace("\u202f", ""))) == 1


def _are_numbers(rows: list[list[str]]) -> bool:
    cells = list(chain.from_iterable(rows))
    return sum(map(_is_one_number, cells)) > 0.6 * len(cells)


def _rows(lines: Iterable[str], separator: str, reading: ReadContext) -> Iterator[Row]:
    if separator == _SPACES:
        return enumerate(map(_words, lines), 1)
    if separator == _WHOLE_LINE:
        return enumerate(([line.strip().strip('"')] for line in lines), 1)
    return _records(iter(lines), separator, reading)


def _words(line: str) -> list[str]:
    """Split at wide gaps if there are any, and otherwise at every space."""
    cells = re.split(r"\s{2,}", line.strip())
    return cells if len(cells) > 1 else words_of(line)


def _records(lines: Iterator[str], separator: str, reading: ReadContext) -> Iterator[Row]:
    """Yield CSV records. A stray quote spoils its own line, and swallows no others."""
    pending: list[str] = []
    number, last, before = 1, [""], [""]  # the number is that of the first pending line
    final, open_quote = "\n", False
    wanted = _BATCH
    while (more := list(islice(lines, wanted))) or pending:
        pending += more
        final = more[-1] if more else final
        reader = csv.reader(
            pending, delimiter=separator, strict=True, skipinitialspace=separator != "\t"
        )
        done = 0
        try:
            for cells in reader:
                if len(cells) == 1 and len(last) > 1:
                    cells = _unquoted(cells[0], separator, len(last))
                yield number + done, cells
                before, last, done = last, cells, reader.line_num
        except csv.Error as error:
            if "limit" in str(error):
                raise reading.past_limit(f"{MOST_CELL_CHARACTERS:,} characters in a cell") from None
            ran_out = "end of data" in str(error)
            if not (ran_out and more):
                open_quote |= ran_out
                before, last = last, _lenient(pending[done], separator)
                yield number + done, last
                done += 1
        number += done
        del pending[:done]
        wanted = max(_BATCH - len(pending), 1) if done else len(pending)
    is_short = 1 < len(last) < len(before) and not is_footer(last[0])
    if final[-1] not in "\r\n" and (open_quote or is_short):
        reading.incomplete("the file is truncated in the middle of a row")


def _unquoted(cell: str, separator: str, width: int) -> list[str]:
    """Split a whole row that a spreadsheet saved as one quoted cell."""
    cells = _lenient(" ".join(cell.splitlines()), separator) if separator in cell else []
    return cells if len(cells) == width else [cell]


def _lenient(line: str, separator: str) -> list[str]:
    line = line.rstrip("\r\n")
    if line.count('"') % 2 and '\\"' not in line:
        return [cell.strip('"') for cell in line.split(separator)]
    escape = "\\" if '\\"' in line and not line.endswith("\\") else None
    return next(csv.reader([line], delimiter=separator, escapechar=escape))
