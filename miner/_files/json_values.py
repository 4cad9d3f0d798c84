"""The values in a JSON file, one at a time: from arrays, joined pages or JSON Lines."""

import json
import re
from collections.abc import Generator, Iterator

from miner._files.context import MOST_DEPTH, ReadContext

# What may stand between values: commas, a guard against scripts, a comment, a Markdown fence.
_BETWEEN = r"(?:[\s,\ufeff\x1e]+|\)\]\}'|//[^\n]*|```\w*)*+"
_GAP = re.compile(_BETWEEN)
_START = re.compile(_BETWEEN + r'(?:\{\s*["}]|\[\s*(?:[\[\]{"]|[-\d.]+\s*[,\]]|$))')
_LINES = re.compile(_BETWEEN + r"\{[^\n]*\}[ \t\r]*\n\s*\{")
_TEXT_OR_LAST_COMMA = re.compile(r'("(?:[^"\\\n]++|\\.)*+"?)|,(?=\s*+[}\]])')
_MOST_HAND_EDITED = 1 << 22  # characters; larger files are spared the search for stray commas
_DECODER = json.JSONDecoder(strict=False)


def looks_like_json(head: str) -> bool:
    return bool(_START.match(head))


def json_values(text: str, reading: ReadContext) -> Iterator[tuple[int, object]]:
    """Yield each value with its line number, which is 0 unless the file is JSON Lines."""
    if len(text) < _MOST_HAND_EDITED:
        text = _TEXT_OR_LAST_COMMA.sub(lambda found: found[1] or " ", text)
    try:
        if _LINES.match(text):
            yield from _by_line(text, reading)
        else:
            reading.place = "record"
            yield from ((0, value) for value in _joined(text, reading))
    except RecursionError:
        raise reading.past_limit(f"{MOST_DEPTH} levels of nesting") from None


def _by_line(text: str, reading: ReadContext) -> Iterator[tuple[int, object]]:
    broken = whole = 0
    for number, line in enumerate(re.finditer(r"[^\n]*\n?", text), 1):
        if content := line[0][_skip(line[0], 0) :].rstrip(" \t\r\n,"):
            try:
                value = _DECODER.decode(content)
            except ValueError:
                reading.skip(number, "of broken JSON")
                broken += 1
                if not line[0].endswith("\n"):
                    reading.incomplete("the file is truncated in the middle of a record")
            else:
                whole += 1
                yield number, value
    reading.lose(broken, whole)


def _joined(text: str, reading: ReadContext) -> Iterator[object]:
    """Yield values that stand end to end, as `gh api --paginate` writes its pages."""
    at = _skip(text, 0)
    try:
        while at < len(text):
            if text[at] == "[":
                at = yield from _items(text, at)
            else:
                value, at = _DECODER.raw_decode(text, at)
                yield value
            at = _skip(text, at)
    except json.JSONDecodeError as error:
        raise reading.refusal(
            f"its JSON is broken or stops short at line {error.lineno}, column {error.colno} "
            f"({error.msg}). Export it again."
        ) from None
    except ValueError:
        raise reading.refusal("its JSON has a number too long to read. Export it again.") from None


def _items(text: str, at: int) -> Generator[object, None, int]:
    """Yield an array's items one at a time, and return the position after it."""
    at = _skip(text, at + 1)
    while not text.startswith("]", at):
        value, at = _DECODER.raw_decode(text, at)
        yield value
        at = _skip(text, at)
    return at + 1


def _skip(text: str, at: int) -> int:
    gap = _GAP.match(text, at)
    return gap.end() if gap else at
