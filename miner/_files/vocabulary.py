"""Looking up the words that exports use, which are listed in vocabulary.toml."""

import re
import tomllib
import unicodedata
from functools import lru_cache
from importlib.resources import files

_LISTS = {
    section: {name: [word.strip() for word in text.split(",")] for name, text in lists.items()}
    for section, lists in tomllib.loads(
        files("miner._files").joinpath("vocabulary.toml").read_text("utf-8")
    ).items()
}
FAILURE = "(?:fail|fault|err|defect|bug|crash|incident)"
# The roles of columns of numbers whose headers are not listed. The first that fits wins.
_PARAPHRASES = {
    r"mt[bt]f|mean|\brate|per (?:hour|min|sec)|%|predict|expect|estim": "derived",
    r"fix|clos|resol|repair|\bopen\b|outstanding|backlog|remain": "other",
    rf"between|inter.?(?:fail|arriv)|since.*(?:last|prev)|{FAILURE}\w* interval": "interval",
    r"\b(?:ac)?cum.*(?:time|hour|minute|second)|since.*start": "time",
    rf"^(?=.*(?:\b(?:ac)?cum|running|to date|so far)).*{FAILURE}": "cumulative",
    rf"(?:freq\w*|number|num|no|count|#)\W*(?:of)?\W*{FAILURE}|{FAILURE}\w* count": "count",
    rf"^(?=.*(?:time|hour|minute|second)).*{FAILURE}\w*\b(?<!s)": "time",
    rf"\b{FAILURE}\w*s\b|^(?:new|found|opened|created|reported|detected|raised)$": "count",
}
_CUSTOM_FIELD = re.compile(r"custom field \((.*)\)", re.IGNORECASE)
_DECORATION = re.compile(
    r"^(?:fields\.|issue\.|system\.|microsoft\.vsts\.\w+\.)+|\.(?:name|title|value)$"
    r"|(?:[./]|__)\d+(?:(?:[./]|__)name)?$|\[\d+\]\.name$"
    r"|\s[(\[].*[)\]]$|[(\[](?!en\)|s\))[^()\[\]]*[)\]]$",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def fold(text: str) -> str:
    """Keep only letters and digits, without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold()).casefold()
    return "".join(filter(str.isalnum, letters)) or ("#" if "#" in text else "")


WORDS = {name: frozenset(map(fold, words)) for name, words in _LISTS["words"].items()}
_HEADERS = {
    fold(header): (role, rank)
    for role, headers in _LISTS["headers"].items()
    for rank, header in enumerate(headers)
}
_FOREIGN = {
    word.casefold()
    for lists in _LISTS.values()
    for words in lists.values()
    for word in words
    if not word.isascii()
}


def meaning(header: str) -> tuple[str, int]:
    """Return a header's role, or "", and its rank among that role's headers."""
    if len(header) > 80:
        return "", 0
    header = unicodedata.normalize("NFKC", header).strip()
    if custom := _CUSTOM_FIELD.fullmatch(header):
        role, rank = meaning(custom[1])
        return (role, rank) if role == "severity" else ("", 0)
    if fold(header) in _HEADERS:
        return _HEADERS[fold(header)]
    return _HEADERS.get(fold(_DECORATION.sub("", header)), ("", 0))


def numeric_meaning(header: str) -> tuple[str, int]:
    """Return the role and rank of a column of numbers, whose header may be a paraphrase."""
    role, rank = meaning(header)
    if role not in ("", "opened"):
        return role, rank
    said = header[:100].lower().replace("_", " ").strip()
    role = next((role for words, role in _PARAPHRASES.items() if re.search(words, said)), "")
    return role, len(_HEADERS) + ("remov" in said or "correct" in said)


def hints_at_opening(header: str) -> bool:
    return any(part in fold(header[:80]) for part in WORDS["opening"]) and not is_later_date(header)


def is_later_date(header: str) -> bool:
    is_hinted = any(part in fold(header[:80]) for part in WORDS["not_opening"])
    return is_hinted or meaning(header)[0] in ("closed", "updated")


def is_nothing(cell: str) -> bool:
    """Say whether a cell is empty, or holds one of the ways to write that it is."""
    return len(cell) < 16 and (
        not cell.strip(" -–\u2014\t\xa0") or (fold(cell) in WORDS["nothing"] and len(cell) > 1)
    )


def is_footer(cell: str) -> bool:
    first = re.match(r"\W*(\w+)", cell)
    return bool(first and fold(first[1]) in WORDS["footer"])


def familiarity(text: str) -> int:
    """Count the known words beyond ASCII that stand as cells in the text."""
    return len({cell.strip() for cell in re.split(r'[,;\t"\r\n<>]', text.casefold())} & _FOREIGN)
