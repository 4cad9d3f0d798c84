import re

import click
import pytest

from miner._cli import COMMANDS, main
from tests.support.shared import ROOT

PAGES = sorted((ROOT / "docs").rglob("*.md"))
README = ROOT / "README.md"
MANUAL = "\n".join(page.read_text(encoding="utf-8") for page in PAGES)


def flags(name):
    command = main.get_command(click.Context(main), name)
    return {flag for option in command.params for flag in option.opts if flag.startswith("--")}


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    assert f"`miner {name}" in (ROOT / "docs/reference/commands.md").read_text(encoding="utf-8")
    assert flags(name) <= set(re.findall(r"--[a-z][a-z-]*", MANUAL))


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_examples_use_options_that_exist(page):
    pattern = rf"\bminer ({'|'.join(COMMANDS)}) ([^`|&#\n]*)"
    for name, rest in re.findall(pattern, page.read_text(encoding="utf-8")):
        assert set(re.findall(r"--[a-z][a-z-]*", rest)) <= flags(name) | {"--help"}


@pytest.mark.parametrize("page", [README, *PAGES], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_readme_lists_every_page():
    assert set(re.findall(r"docs/[\w/-]+\.md", README.read_text("utf-8"))) == {
        page.relative_to(ROOT).as_posix() for page in PAGES
    }
