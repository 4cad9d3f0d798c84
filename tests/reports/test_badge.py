from xml.etree import ElementTree

import pytest

from miner.reports.badge import badge_svg
from miner.reports.context import Summary
from tests.reports import samples


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        (samples.summary("reached"), "target reached"),
        (samples.summary("reached", severe_bugs=2), "target reached, 2 severe open"),
        (samples.summary("approaching", previous_state="reached"), "target lost"),
        (samples.summary("reached").overruled("stale", "Too old."), "stale data"),
        (Summary(samples.HOSTILE, None, samples.HOSTILE), "no verdict yet"),
    ],
)
def test_the_badge_is_an_svg_that_names_the_verdict(row, expected):
    badge = ElementTree.fromstring(badge_svg(row))
    assert [text.text for text in badge.findall(".//{*}text")] == ["reliability", expected]
