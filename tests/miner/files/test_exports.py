"""The sample exports, through the command, and again as Windows and spreadsheets save them."""

import bz2
import csv
import gzip
import io
import json
import lzma
import zipfile

import pytest
from click.testing import CliRunner

from miner._cli import main
from miner._files.reader import read, read_history
from tests.support.shared import DATA, shared_data

EXPORTS = DATA / "exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text())
CAUSES = {"spreadsheet-ambiguous.csv": "--date-order", "no-opening-date.csv": "opening dates"}


def samples(key):
    return [name for name, expected in EXPECTED.items() if key in expected]


def run(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)


@pytest.mark.parametrize("name", samples("bugs"))
def test_each_export_gives_its_bugs(name):
    result, expected = run("analyze", EXPORTS / name, "--json"), EXPECTED[name]
    assert result.exit_code == 0
    found = json.loads(result.stdout)
    found["duplicate"] = found["excluded"]["duplicate"]
    for key in ("bugs", "duplicate", "first_bug", "last_bug"):
        assert found[key] == expected[key]
    assert any("incomplete" in note for note in found["notes"]) == ("warns" in expected)


@pytest.mark.parametrize("name", samples("refused"))
def test_what_cannot_be_known_is_refused(name):
    result = run("analyze", EXPORTS / name)
    assert result.exit_code == 2
    assert CAUSES[name] in result.stderr


@pytest.mark.parametrize("name", samples("failures"))
def test_each_failure_log_gives_its_failures(name):
    failures = read(EXPORTS / name).failures
    assert {"failures": failures.count, "end": failures.end} == EXPECTED[name]


def test_an_export_can_come_down_a_pipe():
    result = run("analyze", "-", "--json", input=(EXPORTS / "gitlab.csv").read_bytes())
    assert json.loads(result.stdout)["bugs"] == 8


def resaved(text, **dialect):
    out = io.StringIO()
    csv.writer(out, **dialect).writerows(csv.reader(io.StringIO(text)))
    return out.getvalue()


def zipped(text):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        archive.writestr("export/issues.csv", text)
        archive.writestr("__MACOSX/._issues.csv", "\0")
    return out.getvalue()


ANY_TEXT = {
    "utf-8 with a mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": lambda text: text.replace("\n", "\r"),
    "blank lines": lambda text: f"\n\n{text}\n\n",
    "no last line end": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "zip": zipped,
}
TABLES = {
    "semicolons": lambda text: resaved(text, delimiter=";"),
    "tabs": lambda text: resaved(text, delimiter="\t"),
    "bars": lambda text: resaved(text, delimiter="|"),
    "all quoted": lambda text: resaved(text, quoting=csv.QUOTE_ALL),
    "declared separator": lambda text: "sep=;\n" + resaved(text, delimiter=";"),
    "titles": lambda text: f"Widgets, by status\nExported:,2025-09-01\n,,\n{text}Total,10\n",
    "empty columns": lambda text: resaved(text, lineterminator=",,\n"),
}


@pytest.mark.parametrize("save", ANY_TEXT.values(), ids=ANY_TEXT)
@pytest.mark.parametrize(
    "name", ["jira-cloud.csv", "jira-french.csv", "jira-rss.xml", "bitbucket.json"]
)
def test_any_export_reads_alike_however_its_text_is_saved(reading, name, save):
    text = (EXPORTS / name).read_text("utf-8-sig")
    assert reading(save(text)).issues == read(EXPORTS / name).issues


@pytest.mark.parametrize("save", TABLES.values(), ids=TABLES)
@pytest.mark.parametrize("name", ["jira-cloud.csv", "gitlab.csv", "backlog.csv"])
def test_a_table_reads_alike_however_a_spreadsheet_saves_it(reading, name, save):
    text = (EXPORTS / name).read_text("utf-8-sig")
    assert reading(save(text)).issues == read(EXPORTS / name).issues


@pytest.mark.parametrize("name", ["android-2007-2009", "mypy", "titanium-alloy"])
def test_a_real_history_loses_nothing(name):
    path = shared_data("histories", f"{name}.csv")
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    history = read_history(path)
    assert [
        (i.key, f"{i.opened_at:%FT%TZ}", i.type, "|".join(i.labels), "|".join(i.versions))
        for i in history.issues
    ] == [(r["id"], r["created_at"], r["kind"], r["labels"], r["version"]) for r in rows]
    assert history.observed_until == max(issue.opened_at for issue in history.issues)
    assert (history.notes, history.collected_at) == ((), None)
