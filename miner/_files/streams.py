"""From a path to bytes that can be read twice, and from those to text."""

import bz2
import gzip
import io
import lzma
import re
import sys
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from miner._core.decoding import detect, marked
from miner._files.context import MOST_BYTES, MOST_DOCUMENT_BYTES, ReadContext, listed
from miner._files.vocabulary import familiarity

ZIP = b"PK\x03\x04"

_COMPRESSED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    **{b"BZh%d1AY&SY" % level: bz2.open for level in range(1, 10)},
    b"\xfd7zXZ": lzma.open,
}
_DATA_FILES = (".csv", ".tsv", ".json", ".jsonl", ".ndjson", ".xml", ".xlsx", ".dat", ".txt")
_UNREADABLE = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Word file or Excel workbook",
    b"{\\rtf": "a Word (RTF) file",
    b"%PDF": "a PDF",
    b"SQLite format": "an SQLite database",
}
_DOCUMENTS = {  # by a member of their archive
    "word/document.xml": "a Word file",
    "ppt/presentation.xml": "a PowerPoint file",
    "content.xml": "an OpenDocument file",
}
_SAVE_AS = "Put its table in a spreadsheet, and save that as .xlsx or CSV."
_EXTRA = re.compile(
    r"(?i)(?:^|/)(?:__MACOSX|attachments|read.?me|licen[cs]e|notes?\.txt|[.~][\w$])"
)
_DECLARED = re.compile(rb"""<\?xml[^>]*encoding=["']([\w-]+)|<meta[^>]*charset=["']?([\w-]+)""")
_DAMAGE = (EOFError, zipfile.BadZipFile, zlib.error, lzma.LZMAError, NotImplementedError)
_CHUNK = 1 << 20


@contextmanager
def opened(path: Path, reading: ReadContext) -> Iterator[IO[bytes]]:
    """Open the file's content, out of any pipe, folder or archive that holds it."""
    try:
        with ExitStack() as stack:
            yield _unpacked(_source(path, reading, stack), reading, stack)
    except FileNotFoundError:
        raise reading.refusal("there is no such file. Check its path.") from None
    except OSError as error:
        raise reading.refusal(f"{error.strerror or error}. Check the file.") from None
    except _DAMAGE as error:
        raise reading.refusal(f"it is damaged ({error}). Save or download it again.") from None


def _source(path: Path, reading: ReadContext, stack: ExitStack) -> IO[bytes]:
    if str(path) == "-":
        return _copied(_chunks(sys.stdin.buffer), reading, stack)
    if path.is_dir():
        return _copied(_folder(path, reading), reading, stack)
    file = stack.enter_context(path.open("rb"))
    if not path.is_file():
        return _copied(_chunks(file), reading, stack)
    _check_size(path.stat().st_size, MOST_BYTES, reading)
    return file


def _folder(path: Path, reading: ReadContext) -> Iterator[bytes]:
    """Join the JSON files of a folder, as backups and the Google Code archive keep them."""
    # The archive's pages repeat its issues without their dates.
    parts = [part for part in path.glob("*.json") if not part.name.startswith("issues-page-")]
    if not parts:
        raise reading.refusal("it is a folder with no JSON files. Name a file in it.")
    yield b"["
    for part in sorted(parts):
        with part.open("rb") as file:
            yield from _chunks(file)
        yield b","
    yield b"]"


def _unpacked(file: IO[bytes], reading: ReadContext, stack: ExitStack) -> IO[bytes]:
    head = peek(file)
    for mark, unpack in _COMPRESSED.items():
        if head.startswith(mark):
            return _copied(_chunks(stack.enter_context(unpack(file))), reading, stack)
    if not head.startswith(ZIP):
        return file
    archive = stack.enter_context(zipfile.ZipFile(file))
    _check_size(sum(member.file_size for member in archive.infolist()), MOST_BYTES, reading)
    names = archive.namelist()
    for member, kind in _DOCUMENTS.items():
        if member in names:
            raise reading.refusal(f"it is {kind}. {_SAVE_AS}")
    if "[Content_Types].xml" in names:
        return file
    data = [
        name for name in names if name.lower().endswith(_DATA_FILES) and not _EXTRA.search(name)
    ]
    if len(data) != 1 or archive.getinfo(data[0]).flag_bits & 1:  # the bit for a password
        held = listed(data or names)
        raise reading.refusal(f"it is an archive of {held}. Unpack it, and name one file.")
    return _copied(_chunks(stack.enter_context(archive.open(data[0]))), reading, stack)


def _chunks(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(_CHUNK), b"")


def _copied(chunks: Iterator[bytes], reading: ReadContext, stack: ExitStack) -> IO[bytes]:
    copy = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    for chunk in chunks:
        _check_size(copy.tell() + len(chunk), MOST_BYTES, reading)
        copy.write(chunk)
    return copy


def _check_size(size: int, most: int, reading: ReadContext) -> None:
    if size > most:
        raise reading.past_limit(f"{most >> 20:,} MiB")


def peek(file: IO[bytes]) -> bytes:
    file.seek(0)
    head = file.read(1024)
    file.seek(0)
    return head


@contextmanager
def as_text(file: IO[bytes], reading: ReadContext) -> Iterator[io.TextIOWrapper]:
    head = peek(file)
    for mark, kind in _UNREADABLE.items():
        if head.startswith(mark):
            raise reading.refusal(f"it is {kind}. {_SAVE_AS}")
    encoding = marked(head) or reading.options.encoding or _encoding(file, reading)
    if "\x00\x00" in head.decode(encoding, "replace"):
        raise reading.refusal("it is not text. Export the issues as CSV, JSON, XML or .xlsx.")
    file.seek(0)
    with io.TextIOWrapper(file, encoding, "replace", newline="") as text:
        try:
            yield text
        except UnicodeError as error:
            raise reading.refusal(f"{error}. Check --encoding.") from None


def _encoding(file: IO[bytes], reading: ReadContext) -> str:
    encoding = detect(file, familiarity)
    if not encoding.is_guess:
        return encoding.name
    if declared := _DECLARED.search(peek(file)):
        name = (declared[1] or declared[2]).decode()
        if not name.lower().startswith("utf") and _is_known(name):
            return name
    reading.note(
        f"The file is not UTF-8, and was read as {encoding.name}. If its text looks wrong, give "
        "--encoding."
    )
    return encoding.name


def _is_known(encoding: str) -> bool:
    try:
        return b"<".decode(encoding, "replace") == "<"
    except (LookupError, ValueError):
        return False


def whole(text: io.TextIOWrapper, reading: ReadContext) -> str:
    _check_size(text.seek(0, io.SEEK_END), MOST_DOCUMENT_BYTES, reading)
    text.seek(0)
    return text.read()
