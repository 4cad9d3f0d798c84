import shutil

import pytest
from click.testing import CliRunner

from miner._cli import main
from tests.support.browser import PHONE, Tab, chromium
from tests.support.shared import DATA

NAME = "<img src=x> [bold]$\x1b[31m.csv"


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbench")
    source = shutil.copy(DATA / "published" / "casre-intervals.csv", folder / NAME)
    page = folder / "fits.html"
    asked = ["--mission", "2", "--reliability", "0.9", "--html", str(page)]
    result = CliRunner().invoke(main, ["fit", str(source), *asked], catch_exceptions=False)
    return result.stdout, page


def test_a_files_name_stays_text_in_the_terminal(written):
    text, _ = written
    assert text.startswith("<img src=x> [bold]$")
    assert "\x1b" not in text


def test_the_page_has_every_plot_and_reads_on_a_phone(written):
    _, path = written
    assert path.stat().st_size < 1_000_000
    with chromium() as browser, Tab(browser, PHONE, color_scheme="dark") as tab:
        page = tab.open(path)
        assert page.inner_text("h1").startswith("<img src=x>")
        assert page.locator(".model").count() == 19
        for label in ("u-plot of duane", "y-plot of the median", "Laplace factor", "running mean"):
            assert page.get_by_role("img", name=label).count() == 1
        assert not tab.scrolls_sideways()
        assert tab.accessibility_findings() == []
        assert tab.problems == []
