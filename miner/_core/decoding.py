"""Bytes to text, however an editor, a shell or a spreadsheet saved them."""

import codecs
import io
import re
from collections.abc import Callable
from typing import IO, NamedTuple

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = (
    "cp1252", "cp932", "gb18030", "cp949", "cp950", "euc_jp", "cp1251", "cp1250", "cp1254",
    "koi8_r", "cp866", "mac_roman", "cp850", "cp1253", "cp1255", "cp1256", "cp874",
)  # fmt: skip
_SAMPLE = 1 << 16
_CHUNK = 1 << 20


class Encoding(NamedTuple):
    name: str
    is_guess: bool = False


def decode(data: bytes) -> str:
    """Decode the text, without its byte-order mark."""
    return data.decode(detect(io.BytesIO(data)).name, "replace")


def marked(head: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares."""
    return next((name for mark, name in _MARKS if head.startswith(mark)), None)


def detect(file: IO[bytes], familiarity: Callable[[str], int] = lambda _: 0) -> Encoding:
    """Detect the encoding. `familiarity` counts known words, to tell code pages apart."""
    file.seek(0)
    head = file.read(512)
    if name := marked(head):
        return Encoding(name)
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return Encoding("utf-16-be" if even > odd else "utf-16-le")
    file.seek(0)
    sample = _legacy_sample(file)
    if not sample:
        return Encoding("utf-8")
    return Encoding(_code_page(sample, familiarity), is_guess=True)


def _legacy_sample(file: IO[bytes]) -> bytes:
    """Return some lines beyond ASCII, or none if the file is UTF-8.

    Mostly UTF-8 will do: a tracker that cuts a field short can cut a character in two.
    """
    decoder = codecs.getincrementaldecoder("utf-8")("replace")
    beyond_ascii = broken = 0
    sample = b""
    while chunk := file.read(_CHUNK):
        if chunk.isascii():
            continue
        text = decoder.decode(chunk)
        beyond_ascii += len(text) - len(text.encode("ascii", "ignore"))
        broken += text.count("\ufffd") - chunk.count("\ufffd".encode())
        if len(sample) < _SAMPLE:
            lines = chunk[: _SAMPLE * 4].splitlines(keepends=True)
            sample += b"".join(line for line in lines if not line.isascii()) or chunk
    return sample if broken > beyond_ascii / 4 else b""


def _code_page(sample: bytes, familiarity: Callable[[str], int]) -> str:
    scores = {name: familiarity(sample[:4096].decode(name, "replace")) for name in _CODE_PAGES}
    best = max(scores.values())
    names = [name for name in _CODE_PAGES if scores[name] == best]
    # Accents stand alone among Latin letters, where other scripts run on. Statistics do badly
    # with a few accents, and the Western code page is by far the commonest.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    if len(names) == 1 or sum(map(len, runs)) < 1.4 * len(runs):
        return names[0]
    from charset_normalizer import from_bytes

    match = from_bytes(sample, cp_isolation=names).best()
    return match.encoding if match else names[0]
