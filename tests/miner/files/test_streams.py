"""Encodings, files that cannot be read, and limits."""

import bz2
import gzip
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from miner._core.decoding import decode
from miner._core.errors import InputError
from miner._files import table
from miner._files.context import MOST_BYTES, MOST_COLUMNS
from miner._files.reader import read
from tests.support.shared import DATA

SAMPLES = sorted((DATA / "exports").iterdir())


@pytest.mark.parametrize(
    ("encoding", "header", "title"),
    [
        ("cp1252", "Title,Created", "Café “menu”"),
        ("cp932", "題名,作成日", "画面"),
        ("euc_jp", "題名,作成日", "画面"),
        ("gbk", "主题,创建于", "崩溃"),
        ("big5", "主旨,建立於", "當機"),
        ("cp949", "제목,등록", "화면"),
        ("cp1251", "Тема,Создано", "Сбой"),
        ("koi8_r", "Тема,Создано", "Сбой"),
        ("cp1250", "Title,Vytvořeno", "Pád při čtení"),
        ("mac_roman", "Résumé,Création", "Échec"),
        ("cp1251", "Title,Created", "Программа падает при сохранении большого файла на диск"),
        ("cp932", "Title,Created", "ファイルを保存するときにアプリケーションが終了する"),
    ],
)
def test_a_code_page_is_recognised_and_named(reading, encoding, header, title):
    history = reading(f"{header}\n{title},2025-03-14T17:06Z\n".encode(encoding))
    assert history.issues[0].title == title
    assert "--encoding" in history.notes[0]


@pytest.mark.parametrize("level", [1, 9])
def test_bzip2_is_unpacked_at_any_level(reading, level):
    history = reading(bz2.compress(b"Title,Created\nCrash,2025-03-14T17:06Z\n", level))
    assert history.issues[0].title == "Crash"


def test_an_encoding_can_be_given(reading):
    history = reading("Title,Created\nžluť,2025-03-14T17:06Z".encode("cp1250"), encoding="cp1250")
    assert (history.issues[0].title, history.notes) == ("žluť", ())


def test_one_broken_character_does_not_turn_utf8_into_a_code_page():
    assert decode("Échec à l'été, ".encode() + b"caf\xc3").startswith("Échec à l'été")
    assert decode("Échec à l'été, ".encode() + b"caf\xc3!") == "Échec à l'été, caf\ufffd!"


def test_a_code_page_shows_even_late_in_a_file():
    assert decode(b"a line\n" * 200_000 + b"caf\xe9\n").endswith("café\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\xef\xbb\xbf\r\n", "empty"),
        (b"Key,Created\n", "no issues"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", r"Excel workbook.*\.xlsx"),
        (b"%PDF-1.7", "PDF"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "not text"),
        (gzip.compress(b"Created\n2025-03-14\n", mtime=0)[:-9], "damaged"),
        (b"Key,Created\nW-1,\x1b[2Jyesterday\n", r"first value is '\\x1b\[2Jyesterday'"),
    ],
)
def test_what_is_no_export_is_refused_with_the_cause(reading, content, message):
    with pytest.raises(InputError, match=message):
        reading(content)


def test_a_wrong_path_is_refused(tmp_path):
    with pytest.raises(InputError, match="no such file"):
        read(tmp_path / "absent.csv")
    with pytest.raises(InputError, match="folder"):
        read(tmp_path)


def test_too_large_a_file_is_refused_unread(saved):
    path = saved("Created\n")
    with path.open("ab") as file:
        file.truncate(MOST_BYTES + 1)
    with pytest.raises(InputError, match="more than 1,024 MiB"):
        read(path)


def test_too_many_columns_are_refused(reading):
    with pytest.raises(InputError, match="columns"):
        reading("Key,Created" + ",x" * MOST_COLUMNS + "\nW-1,2025-03-14")


def test_too_many_rows_are_refused(reading, monkeypatch):
    monkeypatch.setattr(table, "MOST_ROWS", 300)
    assert len(reading("2025-03-14\n" * 300).issues) == 300
    with pytest.raises(InputError, match="more than 300 rows"):
        reading("2025-03-14\n" * 301)


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.data())
def test_a_damaged_export_is_read_or_refused_and_never_crashes(tmp_path_factory, sample, data):
    content = bytearray(sample.read_bytes())
    for _ in range(data.draw(st.integers(1, 4))):
        at = data.draw(st.integers(0, len(content)))
        noise = st.binary(max_size=3) | st.text('",;\n\t[]{}<>0-.:', max_size=3).map(str.encode)
        content[at : at + data.draw(st.integers(0, 40))] = data.draw(noise)
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(content)
    with suppress(InputError):
        assert all(note.endswith(".") for note in read(path).notes)
