"""Files in the shapes that testers really save, each of which was once misread."""

import io
import zipfile

import pytest

from miner._core.errors import InputError
from miner._files.reader import read
from tests.support.shared import DATA

CASES = DATA / "cases"
AT = "2025-03-14T17:06:00Z"


@pytest.mark.parametrize(
    ("name", "failures", "end"),
    [
        ("comma-rows-under-legend.csv", 14, 4880),
        ("counts-with-effort.csv", 71, 12),
        ("prose-above-header.dat", 24, 70.56),
        ("units-in-cells.csv", 12, 122),
        ("log-and-readme.zip", 52, 14),
    ],
)
def test_failure_logs(name, failures, end):
    log = read(CASES / name)
    assert (log.failures.count, log.failures.end) == (failures, end)


@pytest.mark.parametrize(
    ("name", "kind", "issues"),
    [
        ("bugzilla-keywords.csv", "bug", 120),
        ("two-projects.csv", "Bug", 130),
        ("xml-copied-from-browser.xml", "Bug", 12),
        ("youtrack-fields.xml", "Bug", 9),
        ("date-tested.csv", "", 12),
    ],
)
def test_histories(name, kind, issues):
    assert sum(issue.type == kind for issue in read(CASES / name).issues) == issues


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("half-swapped-dates.xlsx", "swapped"),
        ("running-totals-as-counts.csv", "--column cumulative=FC"),
        ("counts-three-columns.dat", "--column count=2 --column length=3"),
        ("fractional-counts.dat", "line 2 .* not whole"),
        ("table-in-word.docx", "a Word file"),
    ],
)
def test_refusals(name, message):
    with pytest.raises(InputError, match=message):
        read(CASES / name)


@pytest.mark.parametrize(
    "record",
    [
        f'<row><field name="title">A &amp; B</field><field name="created">{AT}</field></row>',
        f'<Entity><Fields><Field Name="name"><Value>A & B</Value></Field><Field Name="created">'
        f"<Value>{AT}</Value></Field></Fields></Entity>",
        f"<bug><title><![CDATA[A & B]]></title><created>{AT}</created></bug>",
    ],
)
@pytest.mark.parametrize("above", ["", "Diese Datei hat keine Stilangaben.\r\n\r\n"])
def test_xml_may_name_its_fields_in_attributes_and_come_from_a_browser(reading, above, record):
    (issue,) = reading(f'{above}<?xml version="1.0"?>\n<list>{record}</list>').issues
    assert issue.title == "A & B"


def test_xml_from_a_browser_may_hold_unescaped_text(reading):
    text = "<title>a < b&nbsp;</title><description><p>x<br></description>"
    (issue,) = reading(f"No style.\r<rss><item>{text}<created>{AT}</created></item></rss>").issues
    assert issue.title == "a < b&nbsp;"


def test_broken_xml_is_blamed_on_its_own_line(reading):
    with pytest.raises(InputError, match="at line 4"):
        reading("No style information.\n<rss>\n<item>\n<p></item></rss>")


def test_an_archive_of_several_data_files_lists_only_those(reading):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name in ("a.csv", "docs/README.txt", "LICENSE.txt", "b.dat", "plot.png"):
            archive.writestr(name, "1")
    with pytest.raises(InputError, match=r"archive of 'a.csv', 'b.dat'\. Unpack"):
        reading(content.getvalue())
