"""The names of months, in whichever language a file is written."""

from collections.abc import Iterable, Mapping
from functools import cache

from miner._files.vocabulary import fold

_ENGLISH = "january february march april may june july august september october november december"
_FILLERS = "mon tue wed thu fri sat sun monday tuesday wednesday thursday friday saturday sunday"
_LANGUAGES = (
    "de", "fr", "es", "pt", "it", "nl", "ru", "uk", "pl", "cs", "sk", "hu", "ro", "tr", "sv", "da",
    "nb", "fi", "et", "is", "ca", "el", "bg", "hr", "sl", "sr", "sr_Latn", "lt", "lv", "id", "he",
    "de_AT", "zh",
)  # fmt: skip


def month_names(dates: Iterable[frozenset[str]]) -> Mapping[str, int]:
    """Choose the month names that fit the most dates, each given as its folded words.

    One language serves a whole file, because they clash: `listopad` is November in Polish and
    October in Croatian.
    """
    worded = {words for words in dates if words - set(_FILLERS.split())}

    def served(names: Mapping[str, int]) -> int:
        return sum(not words.isdisjoint(names) for words in worded)

    if served(_english()) == len(worded):
        return _english()
    return max((_english(), *map(_names, _LANGUAGES)), key=served)


@cache
def _english() -> dict[str, int]:
    names = {"sept": 9}
    for month, name in enumerate(_ENGLISH.split(), 1):
        names |= {name: month, name[:3]: month}
    return names


@cache
def _names(language: str) -> dict[str, int]:
    from babel import Locale

    months = Locale.parse(language).months
    forms = [
        (fold(name.removeprefix("de ").removeprefix("d’")), month)
        for context in ("format", "stand-alone")
        for width in ("abbreviated", "wide")
        for month, name in months[context][width].items()
    ]
    # Programs shorten names in their own ways, so any start that fits only one month will do.
    starts: dict[str, set[int]] = {}
    for name, month in forms:
        for length in range(3, len(name)):
            starts.setdefault(name[:length], set()).add(month)
    names = {start: min(fitting) for start, fitting in starts.items() if len(fitting) == 1}
    return _english() | {"mrz": 3, "maerz": 3} | names | dict(forms)
