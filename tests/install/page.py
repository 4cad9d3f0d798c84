"""The commands and snippets of the install page, with a record of which have been used."""

import re
from pathlib import Path

PAGE = Path(__file__).parents[2] / "docs/how-to/install.md"


class Page:
    def __init__(self):
        text = PAGE.read_text(encoding="utf-8")
        blocks = re.findall(r"^```\w+\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
        cells = re.findall(r"\| `((?:sudo|systemctl) [^`]*)` \|$", text, re.MULTILINE)
        self._snippets = blocks + cells
        self.unused = set(self._snippets)

    def __getitem__(self, words):
        """The first snippet that holds `words`."""
        snippet = next(snippet for snippet in self._snippets if words in snippet)
        self.unused.discard(snippet)
        return snippet
