"""JSON, XML and HTML."""

import json
from datetime import UTC, datetime

import pytest

from miner._core.errors import InputError
from miner._files.reader import read

AT = "2025-03-14T17:06:00Z"
MOMENT = datetime(2025, 3, 14, 17, 6, tzinfo=UTC)
ONE, TWO = ({"number": n, "title": "Crash", "createdAt": AT} for n in (1, 2))

JSON = {
    "gh": (
        [{**ONE, "id": "I_kw", "state": "CLOSED", "stateReason": "NOT_PLANNED",
          "labels": [{"name": "a, b|c"}], "milestone": {"title": "2.0", "number": 4}}],
        {"key": "1", "labels": ("a, b|c",), "milestones": ("2.0",), "resolution": "NOT_PLANNED"},
    ),
    "github graphql": (
        {"data": {"repository": {"name": "w", "issues": {"edges": [{"node": {
            **ONE, "labels": {"nodes": [{"name": "bug"}]}, "issueType": {"name": "Bug"}}}]}}}},
        {"labels": ("bug",), "type": "Bug"},
    ),
    "github pulls": (
        [{"number": 1, "title": "Crash", "created_at": AT, "html_url": "u", "diff_url": "u"}],
        {"is_pull_request": True},
    ),
    "gitlab": (
        [{"id": 99, "iid": 1, "title": "Crash", "created_at": AT, "state": "closed",
          "_links": {"closed_as_duplicate_of": "u"}}],
        {"key": "1", "resolution": "duplicate"},
    ),
    "jira": (
        {"total": 1, "issues": [{"key": "W-1", "fields": {
            "summary": "Crash", "created": "2025-03-14T18:06:00.000+0100",
            "issuetype": {"name": "Bug"}, "versions": [{"name": "2.0"}]}}]},
        {"key": "W-1", "type": "Bug", "versions": ("2.0",)},
    ),
    "azure devops": (
        {"count": 1, "value": [{"id": 1, "fields": {
            "System.Title": "Crash", "System.CreatedDate": AT, "System.WorkItemType": "Bug",
            "System.Tags": "a; b", "Microsoft.VSTS.Common.Severity": "2 - High"}}]},
        {"type": "Bug", "labels": ("a", "b"), "severity": "2 - High"},
    ),
    "redmine": (
        {"issues": [{"id": 1, "subject": "Crash", "created_on": AT, "tracker": {"name": "Bug"},
                     "status": {"id": 5, "name": "Closed"}}], "total_count": 1},
        {"type": "Bug", "is_closed": True},
    ),
    "youtrack": (
        [{"idReadable": "W-1", "id": "2-7", "summary": "Crash", "created": 1741971960000,
          "customFields": [{"name": "Type", "value": {"name": "Bug"}}]}],
        {"key": "W-1", "type": "Bug"},
    ),
    "bitbucket": (
        {"comments": [{"id": 5, "created_on": AT}],
         "issues": [{"id": 1, "title": "Crash", "created_on": AT, "kind": "bug"}]},
        {"key": "1", "type": "bug"},
    ),
    "google code archive": (
        {"id": 1, "status": "Duplicate", "summary": "Crash",
         "labels": ["Type-Defect", "Priority-Medium"],
         "comments": [{"timestamp": 1741971960}, {"timestamp": 1751971960}]},
        {"type": "Defect", "severity": "Medium", "resolution": "Duplicate"},
    ),
}  # fmt: skip
XML = {
    "jira": (
        '<?xml version="1.0"?><!-- RSS --><rss><channel><title>Jira</title>'
        '<issue start="0" end="1" total="1"/><item><title>[W-1] Crash</title><link>u</link>'
        '<description>\x1b[0m &#27;</description><key id="9">W-1</key><summary>Crash</summary>'
        '<resolution id="-1">Unresolved</resolution><labels><label>a</label><label>b</label>'
        "</labels><created>Fri, 14 Mar 2025 17:06:00 +0000</created><version>2.0</version>"
        "<version>2.1</version><customfields><customfield><customfieldname>Severity"
        "</customfieldname><customfieldvalues><customfieldvalue>S1</customfieldvalue>"
        "</customfieldvalues></customfield></customfields></item></channel></rss>",
        {"key": "W-1", "labels": ("a", "b"), "versions": ("2.0", "2.1"), "severity": "S1"},
    ),
    "bugzilla": (
        '<!DOCTYPE bugzilla SYSTEM "bugzilla.dtd"><bugzilla><bug><bug_id>1</bug_id>'
        "<creation_ts>2025-03-14 10:06:00 -0700</creation_ts><short_desc>Crash</short_desc>"
        "<bug_severity>enhancement</bug_severity></bug></bugzilla>",
        {"key": "1", "type": "enhancement"},
    ),
    "redmine": (
        '<issues total_count="1"><issue><id>1</id><tracker id="1" name="Bug"/>'
        f"<subject>Crash</subject><created_on>{AT}</created_on></issue></issues>",
        {"type": "Bug"},
    ),
    "jira's excel": (
        "<html><body><table><tr><td>Displaying <b>1</b> issues</td></tr></table><table>"
        "<tr><th>Key<th>Summary<th>Description<th>Created</tr><tr><td><a>W-1</a></td>"
        "<td>\n Crash</td><td><table><tr><td>x</table></td><td>14/Mar/25&nbsp;17:06</table>",
        {"key": "W-1"},
    ),
    "excel's xml": (
        '<?xml version="1.0"?><Workbook><Worksheet><Table><Row><Cell><Data>Summary</Data></Cell>'
        "<Cell><Data>Type</Data></Cell><Cell><Data>Created</Data></Cell></Row><Row><Cell>"
        f'<Data>Crash</Data></Cell><Cell ss:Index="3"><Data>{AT}</Data></Cell></Row></Table>',
        {"type": ""},
    ),
}


@pytest.mark.parametrize(("content", "fields"), JSON.values(), ids=JSON)
def test_each_trackers_json_is_recognised(reading, content, fields):
    (issue,) = reading(json.dumps(content)).issues
    assert issue == issue._replace(opened_at=MOMENT, title="Crash", **fields)


@pytest.mark.parametrize(("text", "fields"), XML.values(), ids=XML)
def test_each_trackers_markup_is_recognised(reading, text, fields):
    history = reading(text)
    (issue,) = history.issues
    assert issue == issue._replace(opened_at=MOMENT, title="Crash", **fields)
    assert not history.truncated


@pytest.mark.parametrize(
    "shape",
    ["[1, 2]", "[1][2]", "[[1], [2]]", "1\n2\n", "1\r\n\r\n2", "[1]\n[2]\n", '{"a": 1, "b": 2}',
     '{"items": [1]}\n{"items": [2]}', '{"data": 1}\n{"data": 2}', "```json\n[1, 2,]\n```"],
)  # fmt: skip
def test_records_are_found_in_any_wrapping(reading, shape):
    text = shape.translate({ord("1"): json.dumps(ONE), ord("2"): json.dumps(TWO)})
    assert [issue.key for issue in reading(text).issues] == ["1", "2"]


def test_a_folder_of_json_files_is_one_history(tmp_path):
    for number in (1, 2):
        issue = {"id": number, "summary": "Crash", "comments": [{"timestamp": 1741971960}]}
        (tmp_path / f"issue-{number}.json").write_text(json.dumps(issue, indent=number - 1 or None))
    (tmp_path / "issues-page-1.json").write_text('{"issues": [{"id": 1}, {"id": 2}]}')
    history = read(tmp_path)
    assert ([issue.key for issue in history.issues], history.notes) == (["1", "2"], ())


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"total": 3, "issues": [ONE, TWO]}),
        json.dumps({"total": 3, "issues": [ONE, TWO]}) + json.dumps({"total": 3, "issues": [TWO]}),
        json.dumps({"issues": [ONE], "nextPageToken": "x"}),
        json.dumps({"issues": {"nodes": [ONE], "pageInfo": {"hasNextPage": True}}}),
        f"{json.dumps(ONE)}\n{json.dumps(TWO)[:-9]}",
        f'<rss><issue total="2"/><item><key>W-1</key><created>{AT}</created></item></rss>',
    ],
)
def test_a_document_that_says_more_follow_is_truncated(reading, text):
    assert reading(text).truncated


def test_pages_up_to_the_last_are_whole(reading):
    pages = [{"issues": [ONE], "nextPageToken": "x"}, {"issues": [TWO], "isLast": True}]
    assert not reading(json.dumps(pages)).truncated


def test_bad_records_are_reported_by_line_or_by_number(reading):
    one, undated = json.dumps(ONE), json.dumps({**TWO, "createdAt": None})
    assert reading(f"{one}\n{{oops\n\n{undated}\n").notes == (
        "Skipped 1 row of broken JSON: line 2.",
        "Skipped 1 row with no readable opening date: line 4.",
    )
    assert reading(f"[{one}, null, {undated}]").notes == (
        "Skipped 2 rows with no readable opening date: records 2, 3.",
    )


def test_a_declared_encoding_is_believed(reading):
    text = f'<?xml version="1.0" encoding="ISO-8859-2"?><a><bug><title>łą</title><created>{AT}'
    history = reading(f"{text}</created></bug></a>".encode("iso-8859-2"))
    assert (history.issues[0].title, history.notes) == ("łą", ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[]", "no issues"),
        ('{"total": 0, "issues": []}', "no issues"),
        (json.dumps([ONE, TWO])[:-20], "stops short at line 1"),
        (
            '{"message": "Bad credentials", "documentation_url": "u"}',
            "error reply.*Bad credentials",
        ),
        ('[{"number": 1, "title": "Crash", "updatedAt": "2025-03-14"}]', "no column of opening"),
        ("[" * 100_000, "200 levels"),
        ("[" * 300 + "]" * 300, "200 levels"),
        ("<a>" * 300, "200 levels"),
        ("<html>" + "<table>" * 300, "200 levels"),
        ("<rss><item><key>W-1</key>", "stops short"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
        ("<!DOCTYPE html><html><body>Log in</body></html>", "login page"),
    ],
    ids=lambda value: value[:20],
)
def test_a_document_that_is_no_export_is_refused_with_the_cause(reading, text, message):
    with pytest.raises(InputError, match=message):
        reading(text)
