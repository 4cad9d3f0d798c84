"""Issues in XML, and the web pages that trackers save under the name of Excel."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import escape
from html.parser import HTMLParser
from typing import Any

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import ParseError, XMLParser

from miner._files.context import MOST_COLUMNS, MOST_DEPTH, ReadContext
from miner._files.records import records_table
from miner._files.streams import whole
from miner._files.table import Row, Table, table_of
from miner._trackers.records import Record

_RECORD_TAGS = {
    "item", "bug", "issue", "ticket", "defect", "workitem", "entry", "record", "row", "case",
    "task", "incident", "entity", "failure", "problem",
}  # fmt: skip
_TABLES = re.compile(r"<(?:!doctype html|html|table|workbook)\b", re.IGNORECASE)
# A browser puts a sentence above the XML that it shows, and leaves the text in it unescaped.
_START = re.compile(
    r"(?:\s*\w[^<\r\n]*\. *[\r\n])?\s*(?=<(?:\?xml|!|[A-Za-z][\w:.-]*(?:\s|/?>\s*<)))"
)
_BARE = re.compile(
    r"(?s)(<!\[CDATA\[.*?(?:\]\]>|\Z))|&(?!(?:#\w+|amp|lt|gt|quot|apos);)|<(?=[\s\d=])"
)
_PROSE = re.compile(r"(?s)<(description|comments|environment)>.*?</\1>")
# XML forbids these, but trackers copy them from descriptions all the same.
_CONTROLS = re.compile(
    r"[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]|&#0*(?:[0-8]|1[124-9]|2\d|3[01]);"
)


def looks_like_markup(head: str) -> bool:
    return bool(_START.match(head))


def markup_table(text: io.TextIOWrapper, head: str, reading: ReadContext) -> Table:
    if _TABLES.search(re.sub(r"(?s)<(?:rss|bugzilla|issues)\b.*", "", head)):
        reading.place = "row"
        return table_of(_page_rows(whole(text, reading), reading), reading)
    reading.place = "record"
    return records_table(enumerate(_xml_records(text, reading), 1), reading)


@dataclass
class _Element:
    attributes: dict[str, str]
    children: dict[str, Any] = field(default_factory=dict)
    text: str = ""

    def add(self, tag: str, value: object) -> None:
        if tag not in self.children:
            self.children[tag] = value
        elif isinstance(self.children[tag], list):
            self.children[tag].append(value)
        else:
            self.children[tag] = [self.children[tag], value]


class _Records:
    """A parser's target that turns the outermost elements named as issues into records."""

    def __init__(self, reading: ReadContext) -> None:
        self.found: list[Record] = []
        self._reading = reading
        self._depth = 0
        self._inside: list[_Element] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MOST_DEPTH:
            raise self._reading.past_limit(f"{MOST_DEPTH} levels of nesting")
        total = attributes.get("total") or attributes.get("total_count") or ""
        if not self._inside and total.isdecimal():
            self._reading.expect(int(total[:12]))
        if self._inside or (_local(tag).lower() in _RECORD_TAGS and not total):
            self._inside.append(_Element(attributes))

    def data(self, text: str) -> None:
        if self._inside and len(self._inside[-1].text) < 1000:
            self._inside[-1].text += text

    def end(self, tag: str) -> None:
        self._depth -= 1
        if not self._inside:
            return
        element = self._inside.pop()
        if not self._inside:
            self.found.append(element.attributes | element.children)
        elif "customfieldname" in element.children:
            name = f"Custom field ({element.children['customfieldname']})"
            self._inside[0].add(name, element.children.get("customfieldvalues"))
        elif _local(tag).lower().endswith("field") and (name := _field_name(element)):
            self._inside[0].add(name, next(iter(element.children.values()), element.text.strip()))
        else:
            value = element.children or element.text.strip() or element.attributes.get("name")
            self._inside[-1].add(_local(tag), value)

    def close(self) -> None:
        pass


def _field_name(element: _Element) -> str:
    return element.attributes.get("name") or element.attributes.get("Name", "")


def _local(tag: str) -> str:
    return tag.rpartition("}")[2]


def _xml_records(text: io.TextIOWrapper, reading: ReadContext) -> Iterator[Record]:
    records = _Records(reading)
    parser = XMLParser(target=records)
    chunk = text.read(1 << 20) + text.readline(1 << 20)
    above = found[0] if (found := _START.match(chunk)) else ""
    chunk = chunk.removeprefix(above)
    try:
        while chunk:
            if above.strip():
                chunk = _PROSE.sub(lambda found: "\n" * found[0].count("\n"), chunk)
            chunk = _BARE.sub(lambda found: found[1] or escape(found[0]), chunk)
            parser.feed(_CONTROLS.sub(" ", chunk))
            yield from records.found
            records.found.clear()
            chunk = text.read(1 << 20) + text.readline(1 << 20)
        parser.close()
    except ParseError as error:
        line = error.position[0] + above.count("\n")
        raise reading.refusal(
            f"its XML is broken or stops short at line {line} ({str(error).partition(':')[0]}). "
            "Export it again. From a browser, save the page instead of copying its text."
        ) from None
    except DefusedXmlException:
        raise reading.refusal("its XML defines entities, as no export does. Remove them.") from None
    yield from records.found


class _Page(HTMLParser):
    """The tables of an HTML page, or of Excel's XML spreadsheet."""

    def __init__(self, reading: ReadContext) -> None:
        super().__init__()
        self.tables: list[list[list[str]]] = []
        self._reading = reading
        self._open: list[list[list[str]]] = []

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        if tag == "table":
            if len(self._open) == MOST_DEPTH:
                raise self._reading.past_limit(f"{MOST_DEPTH} levels of nesting")
            self._open.append([[]])
            self.tables.append(self._open[-1])
        elif self._open and tag in ("tr", "row"):
            self._open[-1].append([])
        elif self._open and tag in ("td", "th", "cell"):
            row = self._open[-1][-1]
            index = dict(attrs).get("ss:index") or ""  # given where empty cells are left out
            skipped = min(int(index[:6]), MOST_COLUMNS) - len(row) if index.isdecimal() else 1
            row.extend([""] * max(skipped, 1))
        elif tag in ("br", "p", "li"):
            self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        if tag == "table" and self._open:
            self._open.pop()

    def handle_data(self, data: str) -> None:
        row = self._open[-1][-1] if self._open else None
        if row and len(row[-1]) < 2000:
            row[-1] += re.sub(r"\s+", " ", data)


def _page_rows(text: str, reading: ReadContext) -> Iterator[Row]:
    page = _Page(reading)
    page.feed(text)
    if not page.tables:
        raise reading.refusal(
            "it is a web page with no table, perhaps a login page. Export the issues again."
        )
    largest = max(page.tables, key=lambda table: sum(map(len, table)))
    for table in page.tables:
        for row in table if table is not largest and len(table) < 10 else ():
            reading.read_notice(" ".join(row))
    return enumerate([cell.strip() for cell in row] for row in largest)
