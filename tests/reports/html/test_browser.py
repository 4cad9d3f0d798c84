"""The pages and the mail in a real browser."""

import base64
import re
from dataclasses import replace
from datetime import timedelta

import pytest
from click.testing import CliRunner

from miner._cli import main
from miner.reports.context import Report, Summary
from miner.reports.html import site
from miner.reports.mail import messages as mail
from tests.reports import samples
from tests.reports.samples import NOW
from tests.support.browser import DESKTOP, FONTS, PHONE, Tab, chromium
from tests.support.shared import shared_data

# Pairs of labels in one chart that overlap, and labels that leave the page.
CLASHES = """[...document.querySelectorAll(".plot")].flatMap((plot) => {
  const labels = [...plot.querySelectorAll("text")]
    .map((text) => [text.textContent, text.getBoundingClientRect()]).filter(([, box]) => box.width);
  const meet = (a, b) =>
    a.left < b.right && b.left < a.right && a.top + 2 < b.bottom && b.top + 2 < a.bottom;
  return labels.filter(([, box], n) => box.left < 0 || box.right > innerWidth
    || labels.slice(n + 1).some(([, other]) => meet(box, other))).map(([text]) => text);
})"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def pages(tmp_path_factory):
    """A site with a page for each verdict, and for a hostile and an empty project."""
    folder = tmp_path_factory.mktemp("site")
    reports = {state: samples.report(state, name=state) for state in samples.VERDICTS}
    reports |= {"hostile": samples.hostile_report(), "empty": Report(samples.empty_analysis(), NOW)}
    reports["release"] = samples.release_report(name="release")
    paths = {name: site.write_project(folder, report, "{}", 2) for name, report in reports.items()}
    return paths | {"index": site.write_index(folder, map(Summary.of, reports.values()), NOW)}


@pytest.mark.parametrize("viewport", [PHONE, DESKTOP], ids=["phone", "desktop"])
@pytest.mark.parametrize("font", FONTS)
def test_every_page_fits_with_no_errors_requests_or_clashing_labels(browser, pages, viewport, font):
    with Tab(browser, viewport, font=font) as tab:
        for name, path in pages.items():
            page = tab.open(path)
            assert not tab.scrolls_sideways(), name
            assert page.evaluate(CLASHES) == [], name
            assert tab.problems == [], name


@pytest.mark.parametrize(
    ("scheme", "viewport", "names"),
    [("light", DESKTOP, ("release", "index")), ("dark", PHONE, ("hostile", "index"))],
)
def test_axe_finds_nothing_serious(browser, pages, scheme, viewport, names):
    with Tab(browser, viewport, color_scheme=scheme) as tab:
        for name in names:
            tab.open(pages[name])
            assert tab.accessibility_findings() == [], name


@pytest.mark.parametrize("name", ["titanium-sdk", "android-2007-2009", "appcelerator-daemon"])
def test_a_real_history_makes_a_small_clean_page(browser, tmp_path, name):
    history, path = shared_data("histories", f"{name}.csv"), tmp_path / "report.html"
    arguments = ["analyze", str(history), "--target", "5 bugs per 28 days", "--html", str(path)]
    sentence = CliRunner().invoke(main, arguments).stdout.splitlines()[0]
    assert path.stat().st_size < 1_000_000
    with Tab(browser, PHONE) as tab:
        page = tab.open(path)
        assert page.inner_text(".sentence") == sentence
        assert not re.search(r"\b(nan|inf|None)\b", page.inner_text("main"))
        assert not tab.scrolls_sideways()
        assert page.evaluate(CLASHES) == []
        assert tab.problems == []


def test_hostile_text_is_shown_and_never_run(browser, pages):
    with Tab(browser) as tab:
        page = tab.open(pages["index"])
        page.get_by_role("link", name="<script>").click()
        assert page.inner_text("h1").startswith("<script>window.broken=1</script>")
        assert "<b>$1$</b>" in page.locator("svg text").all_text_contents()
        assert page.locator("img, a[href^=javascript]").count() == 0
        assert page.evaluate("window.broken") is None


def test_a_page_reads_the_same_without_javascript(browser, pages):
    texts = []
    for scripted in (True, False):
        with Tab(browser, java_script_enabled=scripted) as tab:
            texts.append(tab.open(pages["approaching"]).locator("section").all_inner_texts())
    assert texts[0] == texts[1]
    assert samples.VERDICTS["approaching"].reason in texts[1][0]


@pytest.mark.parametrize("name", ["reached", "index"])
def test_a_page_says_when_it_has_grown_old(browser, pages, name):
    with Tab(browser) as tab:
        tab.page.clock.set_fixed_time(NOW + timedelta(hours=25))
        assert tab.open(pages[name]).locator("#old").is_hidden()
        tab.page.clock.set_fixed_time(NOW + timedelta(days=5))
        notice = tab.open(pages[name]).locator("#old")
        assert notice.is_visible()
        assert notice.inner_text().startswith("This page is 5 days old.")


def test_dark_mode_is_dark_on_screen_but_prints_dark_on_white(browser, pages):
    def brightness(page):
        colour = page.evaluate("getComputedStyle(document.querySelector('h1')).color")
        return max(map(int, re.findall(r"\d+", colour)))

    with Tab(browser, color_scheme="dark") as tab:
        page = tab.open(pages["approaching"])
        assert brightness(page) > 200
        page.emulate_media(media="print")
        assert brightness(page) < 60
        assert page.locator("nav").is_hidden()


def test_the_weeks_download_from_the_page_itself(browser, pages):
    with Tab(browser) as tab:
        page = tab.open(pages["reached"])
        with page.expect_download() as download:
            page.get_by_role("link", name="Weeks and forecast").click()
        assert download.value.suggested_filename == "reached-weeks.csv"
        assert download.value.path().read_text("utf-8-sig").startswith("week_start,bugs")


def test_one_project_among_500_is_found_by_typing(browser, tmp_path):
    with Tab(browser, PHONE) as tab:
        page = tab.open(site.write_index(tmp_path, samples.summaries(500), NOW))
        page.fill("#find", "PROJECT-417")
        assert page.locator("tbody tr:visible a").all_inner_texts() == ["project-417"]
        page.fill("#find", "no such project")
        assert page.locator("#nothing").is_visible()


def test_mail_fits_a_phone_and_shows_its_chart(browser, tmp_path):
    report = replace(samples.hostile_report(), simulated=True)
    addresses = {"sender": "a@example.org", "recipients": [], "base_url": "https://example.org"}
    messages = (
        mail.alert("lost", report, **addresses),
        mail.digest(
            [Summary.of(report), *samples.summaries(7)], NOW, period="nightly", **addresses
        ),
    )
    with Tab(browser, PHONE) as tab:
        for message in messages:
            *_, html, picture = (
                part.get_content() for part in message.walk() if not part.is_multipart()
            )
            inline = f"data:image/png;base64,{base64.b64encode(picture).decode()}"
            (tmp_path / "mail.html").write_text(re.sub('cid:[^"]+', inline, html), "utf-8")
            page = tab.open(tmp_path / "mail.html")
            assert page.evaluate("document.images[0].naturalWidth") == 1120
            assert not tab.scrolls_sideways()
            assert tab.accessibility_findings() == []
        assert tab.problems == []
