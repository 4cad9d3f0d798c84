"""The Jinja environment. Values in .html templates are escaped, and control codes never pass."""

from functools import cache
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape

from miner._core import wording

_FILTERS = (
    wording.about, wording.bug_interval, wording.bug_range, wording.count, wording.day,
    wording.interval, wording.moment, wording.number, wording.one_line, wording.percent,
    wording.scope_name,
)  # fmt: skip


def render(template: str, /, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=select_autoescape(["html", "svg"]),
        undefined=StrictUndefined,
        finalize=_printable,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        auto_reload=False,
    )
    environment.filters.update({function.__name__: function for function in _FILTERS})
    environment.filters["thousands"] = "{:,}".format
    environment.globals["state_names"] = wording.STATE_NAMES
    return environment


def _printable(value: object) -> object:
    # Markup is a subclass of str, and has been through here already.
    return wording.printable(value) if type(value) is str else value
