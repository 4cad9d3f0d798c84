"""Numbers printed in columns under some prose, as in CASRE's and the handbook's .dat files."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice

from miner._files.context import ReadContext
from miner._files.table import SAMPLE, Row, Table, is_number, is_rule, legend, words_of
from miner._files.vocabulary import is_nothing, numeric_meaning

_SYMBOL = re.compile(r"\b[TC]\(i\)")  # the handbook's cumulative time and count


def is_printed(lines: Sequence[str]) -> bool:
    start = _start(lines)
    if start is None:
        return False
    body = [words_of(line) for line in lines[start : start + 20] if line.strip()]
    # Lone numbers among them show that the spaces only group thousands.
    if is_number(lines[start]) and any(len(words_of(n)) == 1 and is_number(n) for n in lines):
        return False
    tabs = lines[start].count("\t")
    is_tsv = start and tabs and lines[start - 1].count("\t") == tabs
    return not is_tsv and sum(map(_are_numbers, body)) > len(body) / 3


def printed_table(head: Sequence[str], rest: Iterable[str], reading: ReadContext) -> Table:
    start = _start(head) or 0
    preamble = [line.strip() for line in head[:start] if not is_rule([line.strip()])]
    width = len(words_of(head[start]))
    header = legend(preamble, width) or _header(preamble, width, reading)
    lines = enumerate(chain(head[start:], rest), start + 1)
    rows = first_table(((n, words_of(t)) for n, t in lines if not is_rule([t.strip()])), reading)
    return Table(header, list(islice(rows, SAMPLE)), rows, reading, preamble, " ")


def _start(lines: Sequence[str]) -> int | None:
    return next(
        (at for at, line in enumerate(lines[:SAMPLE]) if _are_numbers(words_of(line))), None
    )


def _are_numbers(words: Sequence[str]) -> bool:
    return len(words) > 1 and all(map(is_number, words))


def _header(preamble: Sequence[str], width: int, reading: ReadContext) -> list[str]:
    """Find the heading, which may take two lines. Most words of a sentence name no column."""
    given = set(reading.options.columns.values())

    def known(names: list[str]) -> int:
        return sum(name in given or bool(numeric_meaning(name)[0]) for name in names)

    fitting = [
        [name.strip('"') for name in names]
        for line in (text.lstrip("#% ") for text in reversed(preamble[-3:]))
        for names in (_SYMBOL.findall(line), re.split(r"\s{2,}|\t", line), line.split())
        if len(names) == width
    ]
    return max((n for n in fitting if known(n) >= width / 2), key=known, default=[""] * width)


def first_table(rows: Iterable[Row], reading: ReadContext) -> Iterator[Row]:
    """Stop at text below a gap. The handbook goes on to give the same failures as counts."""
    last = 0
    for line, cells in rows:
        is_text = not (is_number(cells[0]) or is_nothing(cells[0]) or cells[0].startswith("#"))
        if is_text and 0 < last < line - 1:
            reading.note(
                f"Only the first table was read, and nothing from {reading.places([line])} on."
            )
            return
        last = line if is_number(cells[0]) else 0
        yield line, cells
