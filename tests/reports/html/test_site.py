import os
import subprocess
import sys
import threading
from dataclasses import replace
from datetime import timedelta

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from miner._core.errors import MinerError
from miner.reports.html import site
from miner.reports.links import folder_name, page_url
from tests.reports import samples
from tests.reports.markup import Document
from tests.reports.samples import NOW


def write_night(directory, night, keep):
    report = replace(samples.report(), generated_at=NOW + timedelta(days=night))
    return site.write_project(directory, report, "{}", keep)


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_only_the_set_number_of_nights_is_kept_and_each_is_linked(tmp_path):
    for night in (0, 1, 2, 40, 40):
        latest = write_night(tmp_path, night, keep=3)
    kept = ["2024-06-04.html", "2024-06-05.html", "2024-07-13.html", "index.html"]
    assert names(tmp_path / "widgets") == kept
    links = Document(latest.read_text("utf-8")).values("a", "href")
    assert [link for link in links if link.startswith("2024")] == [kept[1], kept[0]]


def test_a_kept_copy_says_so_and_points_to_the_latest(tmp_path):
    write_night(tmp_path, 0, keep=1)
    copy = Document((tmp_path / "widgets" / "2024-06-03.html").read_text("utf-8"))
    assert "This is a kept copy" in copy.text
    assert "index.html" in copy.values("a", "href")


def test_a_clock_set_back_removes_no_later_report(tmp_path):
    for night in (5, 6, -400):
        write_night(tmp_path, night, keep=2)
    assert {"2024-06-08.html", "2024-06-09.html"} < set(names(tmp_path / "widgets"))


def test_pruning_spares_other_files_and_clears_what_a_crash_left(tmp_path):
    folder = write_night(tmp_path, 0, keep=1).parent
    for name in ("notes.html", "2024-13-45.html", ".miner-dead.part", ".miner-busy.part"):
        (folder / name).touch()
    os.utime(folder / ".miner-dead.part", (0, 0))
    write_night(tmp_path, 1, keep=0)
    assert names(folder) == [".miner-busy.part", "2024-13-45.html", "index.html", "notes.html"]


def test_a_reader_never_sees_half_a_page(tmp_path):
    rows = samples.summaries(60)
    index = site.write_index(tmp_path, rows, NOW)
    writer = threading.Thread(
        target=lambda: [site.write_index(tmp_path, rows, NOW) for _ in range(8)]
    )
    writer.start()
    endings = {index.read_bytes()[-8:]}
    while writer.is_alive():
        endings.add(index.read_bytes()[-8:])
    assert endings == {b"</html>\n"}


def test_a_web_server_can_read_the_site_whatever_the_umask(tmp_path):
    before = os.umask(0o077)
    try:
        page = write_night(tmp_path / "www" / "site", 0, keep=0)
    finally:
        os.umask(before)
    assert page.stat().st_mode & 0o777 == 0o644
    assert [folder.stat().st_mode & 0o777 for folder in page.parents[:3]] == [0o755] * 3


def test_a_path_that_cannot_be_written_gives_the_cause_and_leaves_nothing(tmp_path):
    (tmp_path / "index.html").mkdir()
    with pytest.raises(MinerError, match=r"cannot write the report at .*Is a directory"):
        site.write_index(tmp_path, [], NOW)
    assert names(tmp_path) == ["index.html"]


def test_a_single_page_is_written_through_a_link_or_into_a_pipe(tmp_path):
    (tmp_path / "link.html").symlink_to(tmp_path / "real.html")
    site.write_page(tmp_path / "link.html", "é")
    assert (tmp_path / "real.html").read_text("utf-8") == "é"
    os.mkfifo(tmp_path / "pipe")
    reader = os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    site.write_page(tmp_path / "pipe", "page")
    assert os.read(reader, 10) == b"page"
    os.close(reader)


@given(st.text(max_size=300))
@example("..")
@example("Index.HTML")
@example(samples.HOSTILE)
@example("𝐀" * 300)
def test_any_name_gives_one_visible_folder_inside_the_site(name):
    folder = folder_name(name)
    assert 0 < len(folder.encode()) <= 255
    assert not set(folder) & set("/\\\0\n<>:")
    assert not folder.startswith(".")
    assert folder.lower() != "index.html"


def test_ordinary_names_are_kept_and_similar_ones_stay_apart():
    plain = ["widgets", "My App 2.0", "c++", "バグ"]
    assert [folder_name(name) for name in plain] == plain
    assert len({folder_name(name) for name in ("a/b", "a:b", "a-b", "a\nb")}) == 4


@pytest.mark.parametrize("end", ["", "/", "/index.html"])
def test_a_base_address_may_end_in_any_usual_way(end):
    link = page_url(f"https://example.org/miner{end}", "My App")
    assert link == "https://example.org/miner/My%20App/index.html"


def test_writing_the_site_or_a_mail_imports_no_heavy_library_until_a_chart_is_drawn():
    code = (
        "import sys, miner.reports.mail.messages, miner.reports.html.site; "
        "import miner.reports.terminal.output; "
        "print({'numpy', 'PIL'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
