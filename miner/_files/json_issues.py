"""Issues in JSON: finding the records in their wrappers, and knowing whose they are."""

import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice, zip_longest
from typing import Any

from miner._core.history import History, Issue
from miner._files.completeness import history_of
from miner._files.context import MOST_DEPTH, MOST_ROWS, NO_ISSUES, ReadContext, quoted
from miner._files.dates import YEARS
from miner._files.json_values import json_values
from miner._files.records import records_table
from miner._files.table import Table, table_of
from miner._files.vocabulary import meaning
from miner._trackers import bugzilla, github, gitlab, jira
from miner._trackers.records import Record, part, word

_LISTS = ("issues", "bugs", "workItems", "tickets")
_WRAPPERS = (
    *_LISTS, "items", "value", "values", "nodes", "edges", "node", "data", "results", "result",
    "records", "rows", "tasks", "repository", "project", "search", "issue", "entries", "hits",
)  # fmt: skip
_TOTALS = (
    "total", "total_count", "totalCount", "total_matches", "total_size", "issueCount", "size",
)  # fmt: skip
_ZONED = re.compile(r"\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+)")

Converter = Callable[[object], Issue]


def json_content(text: str, reading: ReadContext) -> History | Table:
    found = _numbered(json_values(text, reading), reading)
    first = next(found, None)
    if first is None:
        raise reading.refusal(NO_ISSUES)
    items = chain([first], found)
    if not isinstance(first[1], dict):
        return table_of(((number, _row(item)) for number, item in items), reading)
    # Anything else among them becomes an empty record, and is skipped as having no date.
    records = ((number, item if isinstance(item, dict) else {}) for number, item in items)
    convert = None if reading.options.columns else _converter(first[1])
    if convert:
        return _converted(records, convert, reading)
    return records_table(((number, _with_archive_fields(r)) for number, r in records), reading)


def _numbered(
    values: Iterable[tuple[int, object]], reading: ReadContext
) -> Iterator[tuple[int, Any]]:
    pages: list[Record] = []  # the wrappers, without their lists
    items = (
        (line, item) for line, value in values for item in _unwrapped(value, pages, reading, 0)
    )
    yield from ((line or count, item) for count, (line, item) in enumerate(items, 1))
    totals = [next((p[name] for name in _TOTALS if type(p.get(name)) is int), 0) for p in pages]
    if any(total > 0 for total in totals):
        reading.expect(max(totals))
    elif pages and _has_more(pages[-1]):
        reading.incomplete("it is truncated, for its last page says that more follow")


def _has_more(page: Record) -> bool:
    marks = (page.get(name) for name in ("nextPageToken", "next", "incomplete_results"))
    return any((*marks, page.get("isLast") is False, part(page, "pageInfo").get("hasNextPage")))


def _unwrapped(
    value: object, pages: list[Record], reading: ReadContext, depth: int
) -> Iterator[object]:
    if depth > MOST_DEPTH:
        raise reading.past_limit(f"{MOST_DEPTH} levels of nesting")
    inner: Iterable[object]
    if isinstance(value, dict):
        _refuse_error_reply(value, reading)
        inner = _contents(value, pages)
    elif isinstance(value, list) and all(isinstance(item, dict | list) for item in value):
        inner = value
    else:
        inner = (value,)
    for item in inner:
        if item is value:
            yield item
        else:
            yield from _unwrapped(item, pages, reading, depth + 1)


def _contents(value: Record, pages: list[Record]) -> Iterable[object]:
    """Return what a wrapper holds, or a record itself."""
    lists = [name for name in _LISTS if isinstance(value.get(name), list)]
    if not lists and _is_record(value):
        return (value,)
    if (rows := _frame(value)) is not None:
        return rows
    nested = [name for name, item in value.items() if isinstance(item, dict | list)]
    names = lists or [name for name in _WRAPPERS if name in nested]
    if names:
        if isinstance(content := value[names[0]], list):
            pages.append({name: item for name, item in value.items() if item is not content})
        return content if isinstance(content, list) else (content,)
    if nested and len(nested) == len(value):
        return value.values()
    listed = [value[name] for name in nested if _lists_records(value[name])]
    return listed[0] if len(listed) == 1 else (value,)


def _frame(value: Record) -> Iterable[Record] | None:
    """Make rows of a table that is kept by column or apart from its header, as in pandas."""
    header, rows, columns = value.get("columns"), value.get("data"), list(value.values())
    if isinstance(header, list) and isinstance(rows, list) and all(type(r) is list for r in rows):
        return (dict(zip(map(str, header), row, strict=False)) for row in rows)
    if not any(meaning(name)[0] for name in value.keys() - _WRAPPERS):
        return None
    if all(type(column) is list and dict not in map(type, column) for column in columns):
        return (dict(zip(value, row, strict=True)) for row in zip_longest(*columns))
    if all(type(column) is dict and all(map(str.isdecimal, column)) for column in columns):
        return ({name: column.get(at) for name, column in value.items()} for at in columns[0])
    return None


def _lists_records(value: object) -> bool:
    first = value[0] if isinstance(value, list) and value else None
    return isinstance(first, dict) and _is_record(first)


def _is_record(value: Record) -> bool:
    roles = {meaning(name)[0] for name, item in value.items() if not isinstance(item, dict | list)}
    return isinstance(value.get("fields"), dict) or "opened" in roles or {"key", "title"} <= roles


def _refuse_error_reply(value: Record, reading: ReadContext) -> None:
    is_error = "documentation_url" in value or value.get("error") or value.get("errorMessages")
    if is_error and not _is_record(value):
        message = value.get("message") or value.get("errorMessages") or value.get("error")
        raise reading.refusal(
            f"it holds a tracker's error reply, {quoted(str(message))}. Export it again."
        )


def _row(item: object) -> list[str]:
    cells = item if isinstance(item, list) else [item]
    return ["" if cell is None else str(cell) for cell in cells]


def _converter(record: Record) -> Converter | None:
    """Pick a tracker's own converter, if the record is as its API gives it."""
    fields = record.get("fields")
    converters: tuple[tuple[object, object, Converter], ...] = (
        (record.get("key"), isinstance(fields, dict) and fields.get("created"), jira.read_issue),
        (record.get("iid"), record.get("created_at"), gitlab.read_issue),
        (
            record.get("html_url") and record.get("number"),
            record.get("created_at"),
            github.read_issue,
        ),
        (record.get("id"), record.get("creation_time"), bugzilla.read_issue),
    )
    for key, opened, convert in converters:
        if key and isinstance(opened, str) and _ZONED.fullmatch(opened):
            return convert
    return None


def _converted(
    records: Iterable[tuple[int, Record]], convert: Converter, reading: ReadContext
) -> History:
    issues, numbers, projects, lost = [], [], [], 0
    for number, record in islice(records, MOST_ROWS + 1):
        try:
            issue = convert(record)
        except ValueError:
            issue = None
        if issue and issue.opened_at.year in YEARS:
            issues.append(issue._replace(is_pull_request=True) if _is_pull(record) else issue)
            numbers.append(number)
            projects.append(word(part(record, "fields").get("project") or record.get("product")))
        else:
            reading.skip(number, "with no readable number or date")
            lost += 1
    reading.lose(lost, len(issues))
    if len(issues) > MOST_ROWS:
        raise reading.past_limit(f"{MOST_ROWS:,} rows")
    return history_of(issues, numbers, projects, reading)


def _is_pull(record: Record) -> bool:
    """Recognise a record from a list of pull or merge requests, which has no mark as one."""
    return "diff_url" in record or "source_branch" in record


def _with_archive_fields(record: Record) -> Record:
    """Take a Google Code issue's date from its first comment, and its type from a label."""
    comments, labels = record.get("comments"), record.get("labels")
    if not (isinstance(comments, list) and comments and isinstance(comments[0], dict)):
        return record
    if "timestamp" not in comments[0]:
        return record
    parts = (str(label).partition("-") for label in labels) if isinstance(labels, list) else ()
    said = {name.lower(): value for name, _, value in parts if value}
    roles = ("type", "priority", "component", "version", "milestone")
    return {
        "opened": comments[0]["timestamp"],
        **{role: said.get(role) for role in roles},
        **record,
    }
