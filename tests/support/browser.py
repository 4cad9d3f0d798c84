"""Headless Chromium, for tests that look at pages as a reader would."""

import shutil
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.shared import ROOT, unavailable

PHONE = {"width": 375, "height": 720}
DESKTOP = {"width": 1200, "height": 800}
# The fonts of the style sheet that are free to install.
FONTS = ("Liberation Sans", "Noto Sans", "Roboto")
_AXE = ROOT / "node_modules" / "axe-core" / "axe.min.js"
_QUIET = [
    "--disable-gpu", "--disable-quic", "--disable-background-networking",
    "--disable-component-update", "--disable-sync",
]  # fmt: skip

_SET_FONT = "(font) => { document.body.style.fontFamily = `'${font}'`; }"
_HAS_FONT = """(font) => new FontFace("probe", `local("${font}"), local("${font} Regular")`)
  .load().then(() => true, () => false)"""


@contextmanager
def chromium():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        unavailable("needs Chromium on PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=_QUIET, timeout=120_000)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """Use as a context manager. `problems` holds console errors and requests for anything else.

    It is offline, so such requests are only recorded. `options` are those of a Playwright context.
    """

    def __init__(self, browser, viewport=DESKTOP, font=FONTS[0], **options):
        self._font = font
        options = {"locale": "en-GB", "timezone_id": "UTC"} | options
        self._context = browser.new_context(viewport=viewport, offline=True, **options)
        self._context.set_default_timeout(120_000)
        self.page = self._context.new_page()
        self.problems = []
        self.page.on("console", lambda message: self.problems.append(message.text))
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))
        self.page.on("request", self._note_request)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._context.close()

    def open(self, path):
        self.page.goto(path.as_uri())
        self.page.evaluate(_SET_FONT, self._font)
        return self.page

    def scrolls_sideways(self):
        if not self.page.evaluate(_HAS_FONT, self._font):
            unavailable(f"needs the font {self._font}, to measure the layout")
        return self.page.evaluate(
            "document.documentElement.scrollWidth > document.documentElement.clientWidth"
        )

    def accessibility_findings(self):
        """What axe-core rates serious or critical."""
        if not _AXE.exists():
            unavailable("needs axe-core: run `npm install`")
        self.page.evaluate(_AXE.read_text(encoding="utf-8"))
        results = self.page.evaluate("axe.run({resultTypes: ['violations']})")
        return [
            f"{violation['id']}: {violation['nodes'][0]['html'][:200]}"
            for violation in results["violations"]
            if violation["impact"] in ("serious", "critical")
        ]

    def _note_request(self, request):
        is_page = request.is_navigation_request() and request.url.startswith("file:")
        if not is_page and not request.url.startswith("data:"):
            self.problems.append(f"request for {request.url}")
