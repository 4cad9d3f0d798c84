"""The files that are written from the schema.

After changing it, run `python -m tests.miner.settings.generated`.
"""

from pathlib import Path

from miner._settings.example import tables
from miner._settings.first_file import first_settings
from miner._settings.validation_errors import header

ROOT = Path(__file__).parents[3]
MARK = "<!-- From here on, written by `python -m tests.miner.settings.generated`. -->\n"


def generated():
    page = ROOT / "docs/reference/settings.md"
    by_hand = page.read_text(encoding="utf-8").partition(MARK)[0]
    given = {
        "project.source": "github:acme/widgets",
        "project.target": "5 bugs per 28 days",
        "project.notify": ["releases@example.org"],
        "mail.host": "smtp.example.org",
        "mail.from": "miner@example.org",
    }
    return {
        page: by_hand + MARK + "".join(_section(*table) for table in tables()),
        ROOT / "config/miner.toml": first_settings(given, system=False),
    }


def _section(way, about, keys):
    rows = "".join(_row(key) for key in keys)
    return f"\n### `{header(way)}`\n\n{about}\n\n| Key | Default | Meaning |\n|---|---|---|\n{rows}"


def _row(key):
    if not key.is_example:
        return f"| `{key.name}` | `{key.value}` | {key.description} |\n"
    default = "required" if key.is_required else ""
    return f"| `{key.name}` | {default} | {key.description} Example: `{key.value}` |\n"


if __name__ == "__main__":
    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
