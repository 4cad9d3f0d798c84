"""The go or no-go sheet says the same on the page, in both parts of a mail, and in plain text."""

import io
import re
from contextlib import redirect_stdout
from dataclasses import replace

import pytest
from markdown_it import MarkdownIt

from miner._core.result import CriterionResult, Estimate, SuggestedTarget
from miner._core.target import parse_target
from miner.reports.checklist import checklist
from miner.reports.context import Summary
from miner.reports.html import pages
from miner.reports.mail import messages
from miner.reports.markdown import markdown_summary
from miner.reports.terminal import output
from tests.reports import samples
from tests.reports.markup import Document
from tests.reports.samples import NOW, open_bugs, release_report, shipping


def page(report):
    return Document(pages.project_page(report, "{}"))


def markdown(report):
    return Document(MarkdownIt("commonmark").enable("table").render(markdown_summary(report)))


def every_form(report, kind="reached"):
    mail = messages.alert(kind, report, sender="a@example.org", recipients=[])
    with redirect_stdout(io.StringIO()) as terminal:
        output.show_analysis(report)
    return {
        "page": page(report).text,
        "text mail": mail.get_body(("plain",)).get_content(),
        "HTML mail": Document(mail.get_body(("html",)).get_content()).text,
        "terminal": " ".join(terminal.getvalue().split()),
        "Markdown": markdown(report).text,
    }


def test_every_form_has_the_headline_the_checklist_the_date_and_the_blockers():
    for form, text in every_form(release_report(), "lost").items():
        for expected in (
            "No go today; 62% chance of being ready on 1 Jul.",
            "0 open blocker bugs",
            "75%",
            "1 Jul 2024",
            "28 days to go",
            "1 blocker, 2 critical",
            "Data is lost in 3.0",
            "about 31 bugs",
            "3.0 has fewer bugs at this age.",
            "3.0 came out 9 days ago.",
        ):
            assert expected in text, form


def test_a_reached_target_says_how_many_severe_bugs_are_still_open():
    for form, text in every_form(samples.report("reached", open=open_bugs(4, 30))).items():
        assert "34 blocker or critical bugs are still open" in text, form
        assert re.search(r"[Aa]nd \d+ more", text), form


def test_unknown_open_bugs_are_never_shown_as_zero():
    report = samples.report("reached", open_note="The file has no column of states.")
    for form, text in every_form(report).items():
        assert re.search("Open bugs:? Unknown", text), form
        assert "The file has no column of states." in text, form
    assert Summary.of(report).open_bugs is None
    assert "unknown" in Document(pages.index_page([Summary.of(report)], NOW)).text


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"severe": None, "by_severity": {"unranked": 9}}, "9 severity unknown"),
        ({"by_severity": {"critical": 0, "unranked": 9}}, "9 severity unknown"),
        ({"by_severity": {"major": 4, "minor": 5}}, "9 4 major, the top rank in use"),
        (
            {"by_severity": {"critical": 0, "minor": 5, "unranked": 4}},
            "no blocker or critical, 4 with no severity",
        ),
    ],
)
def test_bugs_with_no_severity_are_not_passed_off_as_mild(changes, expected):
    assert expected in page(samples.report(open=open_bugs(0, 0, **changes))).sections["verdict"]


def test_no_form_gives_a_range_with_equal_ends():
    none = samples.outlook(NOW, 7, 0.01)
    record = samples.analysis().record
    nights = tuple(replace(night, forecast=none) for night in record.nights)
    quiet = {"forecast": none, "fan": (none,), "record": replace(record, nights=nights)}
    report = release_report(shipping=shipping(open=none, after=none), **quiet)
    for form, text in every_form(report).items():
        assert not re.search(r"\b(\d+) to \1\b", text), form
        assert "very likely none" in text, form


def test_a_surge_leads_its_mail_and_stands_above_the_verdict():
    for form, text in every_form(samples.report(surge=samples.surge()), "surge").items():
        assert "40 bugs came" in text, form
        assert "component “sync”" in text, form
        if "mail" in form or form == "page":
            assert text.index("40 bugs came") < text.index("No go"), form


def test_a_surge_brings_a_project_to_the_top_of_the_index():
    row = Summary.of(samples.report("no_target", surge=samples.surge()))
    attention = Document(pages.index_page([row], NOW)).sections["attention"]
    assert "Bugs are surging. 40 came in 7 days." in attention


def test_old_data_never_says_go():
    report = replace(samples.report("reached"), generated_at=NOW + 9 * samples.WEEK)
    for form, text in every_form(report).items():
        assert "The target was met as of 3 Jun 2024." in text, form
        assert "Go:" not in text, form


def test_a_suggested_target_is_ready_to_paste():
    suggested = SuggestedTarget("5 bugs per 28 days", 2, 4, "2 of 4 releases met it.")
    for form, text in every_form(samples.report("no_target", suggested_target=suggested)).items():
        assert 'target = "5 bugs per 28 days"' in text, form
        assert "2 of 4 releases met it." in text, form


def test_the_checklist_gives_each_criterion_then_the_whole():
    unknown = CriterionResult(
        "0 open bugs", None, None, "", "Cannot tell, because the file has no states."
    )
    analysis = release_report().analysis
    target = parse_target("0 open blocker bugs and 0 open bugs")
    analysis = replace(analysis, target=target, criteria=(analysis.criteria[0], unknown))
    assert checklist(analysis).lines() == [
        "Not met: 0 open blocker bugs (1 open; chance 0%; 80% on 1 Jul)",
        "Cannot tell: 0 open bugs. The file has no states.",
        "Not met: The whole target (chance 41%; 62% on 1 Jul)",
    ]


@pytest.mark.parametrize("state", ["stale", "dormant", "too_early", "approaching"])
def test_a_lone_criterion_is_never_ticked_against_the_verdict(state):
    ticked = (CriterionResult("8 bugs per 28 days", True, 0.99),)
    [check] = checklist(samples.analysis(state, criteria=ticked)).checks
    assert check.mark != "met"


def test_a_check_that_is_settling_says_only_what_its_row_does_not():
    reason = (
        "The chance that the target of 9 bugs holds is 92% (90% is required), but it must stay."
    )
    settling = CriterionResult("8 bugs per 28 days", False, 0.92, "about 4", reason)
    [check] = checklist(samples.analysis(criteria=(settling,))).checks
    assert check.why == "It must stay."


def test_one_failed_criterion_is_a_no_go_though_another_cannot_be_judged():
    target = parse_target("8 bugs per 7 days and 0 open bugs")
    failed = CriterionResult("8 bugs per 7 days", False, 0.7, "about 7", value=Estimate(7, 2, 12))
    unknown = CriterionResult("0 open bugs", None, None)
    text = page(samples.report("too_early", target=target, criteria=(failed, unknown))).text
    assert "No go: 1 of 2 criteria is not met." in text
    assert "about 7 Too near the limit to be sure." in text
    assert "Not met The whole target" in text


def test_a_scope_does_not_say_release_twice():
    for form, text in every_form(samples.report(scope="release Release 3.1")).items():
        assert "Release 3.1" in text, form
        assert "release Release" not in text.replace("widgets, release Release 3.1: target", ""), (
            form
        )


def test_the_page_tabulates_slips_and_earlier_releases():
    sections = page(release_report()).sections
    assert list(sections)[:5] == ["verdict", "open", "shipping", "weeks", "releases"]
    assert "12 found and 20 closed, so the backlog shrank by 8" in sections["open"]
    assert "As planned 1 Jul 2024 62% about 8" in sections["shipping"]
    assert "4 weeks later 29 Jul 2024 82% about 4" in sections["shipping"]
    assert "1.0 10 Apr 2023 800 unknown 412" in sections["releases"]


def test_after_the_date_the_page_gives_counts_and_no_chance_for_it():
    past = shipping(-120, shipped=True, after_so_far=47, slips=())
    text = page(release_report(shipping=past)).sections["verdict"]
    assert "Shipped 4 Feb 2024" in text
    assert "90 days after shipping 47 bugs" in text
    assert "62%" not in text


def test_users_text_stays_text_in_markdown():
    title = "a|b *c* [d](javascript:e) `f` <b> @all #12 https://example.org &amp; \\"
    document = markdown(replace(samples.hostile_report(), simulated=True))
    assert "<script>window.broken=1</script>" in document.text
    assert not {tag for tag, _ in document.elements} & {"script", "img", "code", "em"}
    report = samples.report(open=open_bugs(1, 0, title))
    assert title in markdown(report).text.replace("\u2060", "")
    assert markdown(report).values("a", "href") == ["https://tracker.example.org/0"]
    assert not re.search("@all|#12|https://example", markdown_summary(report))


def test_the_index_and_digest_give_the_date_and_open_bugs_until_they_go_stale():
    row = Summary.from_json(Summary.of(release_report()).to_json())
    digest = messages.digest([row], NOW, period="weekly", sender="a@example.org", recipients=[])
    texts = Document(pages.index_page([row], NOW)).text, digest.get_body(("plain",)).get_content()
    for text in texts:
        assert "Ship date 1 Jul 2024: 62% chance" in text
        assert "1 blocker, 2 critical" in text
    stale = Document(pages.index_page([row.overruled("stale", "Too old.")], NOW)).text
    assert not re.search("62%|1 blocker|No go", stale)
