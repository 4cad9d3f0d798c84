"""Which of a project's releases are like one another, judged by their names and dates."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from miner._analysis.bugs.rule import plain
from miner._core.history import Release

FEWEST_ALIKE = 2
MOST_IN_A_DAY = 4
CLOSEST = timedelta(days=21)  # releases nearer than this share their bugs

_NUMBER = re.compile(r"(?<![\d.])\d+(?:[._]\d+)+|(?<![a-z\d])[vr]?\d+(?![\d.])")
_SPRINT = re.compile(r"sprint|iteration|\bweek|backlog|nightly|snapshot|\bcanary")
_PRERELEASE = re.compile(
    r"(?<![a-z])(?:alpha|beta|rc|cr|pre|preview|prerelease|dev|next|ea|eap)(?![a-z])"
    r"|\d[ .-]?[abm]\d*$"
)
_PLAIN_WORDS = frozenset(("release", "releases", "rel", "version", "ver", "v", "r"))


class Version(NamedTuple):
    """What a release's name says about it."""

    product: str  # the words before the number, where one tracker serves several products
    numbers: tuple[int, ...]
    is_prerelease: bool
    is_sprint: bool

    @property
    def is_patch(self) -> bool:
        return any(self.numbers[2:])

    @property
    def is_major(self) -> bool:
        return not any(self.numbers[1:])


@lru_cache(maxsize=4096)
def parse_version(name: str) -> Version:
    name = name.casefold()
    found = list(_NUMBER.finditer(name))
    number = next((match for match in found if re.search("[._]", match[0])), found and found[0])
    before, digits = (name[: number.start()], number[0]) if number else ("", "")
    return Version(
        product=" ".join(w for w in re.findall(r"[^\W\d_]+", before) if w not in _PLAIN_WORDS),
        numbers=tuple(int(part[:18]) for part in re.findall(r"\d+", digits)),
        is_prerelease=bool(_PRERELEASE.search(name, len(before))),
        is_sprint=bool(_SPRINT.search(name)),
    )


@lru_cache(maxsize=4096)
def release_key(name: str) -> str:
    """Give the same key to `v1.8.0` and `1.8`, as tags and versions often differ so."""
    return re.sub(r"(?<=\d)(\.\d+)(\.0)+$", r"\1", plain(name))


def releases_like(name: str | None, releases: Iterable[Release]) -> list[Release]:
    """Give the releases like the named one, or else the main ones, newest first.

    Patches, prereleases and sprints stand in only for their own kind, or where there is no other.
    """
    newest_first = sorted(releases, key=lambda release: release.released_at, reverse=True)
    this = parse_version(name) if name else None
    kinds: defaultdict[tuple[bool, bool], list[Release]] = defaultdict(list)
    for release in _same_product(this, newest_first):
        version = parse_version(release.name)
        is_early = release.is_prerelease or version.is_prerelease
        kinds[is_early, version.is_patch and not is_early].append(release)
    own = (this.is_prerelease, this.is_patch and not this.is_prerelease) if this else (False, False)
    main = kinds[False, False]
    if len(kinds[own]) >= FEWEST_ALIKE or (this and own != (False, False) and kinds[own]):
        main = kinds[own]
    elif not main:
        main = kinds[False, True]
    majors = [release for release in main if parse_version(release.name).is_major]
    if len(majors) >= FEWEST_ALIKE and (not this or this.is_major) and _are_frequent(main):
        main = majors
    return main


def really_dated(releases: Sequence[Release]) -> list[Release]:
    """Leave out releases that share a day with many others: that is when someone tidied up."""

    def day(release: Release) -> tuple[str, date]:
        return parse_version(release.name).product, release.released_at.date()

    on_day = Counter(map(day, releases))
    return [release for release in releases if on_day[day(release)] <= MOST_IN_A_DAY]


def spaced(releases: Sequence[Release]) -> list[Release]:
    """Of releases that came out together, keep the first. Both lists are newest first."""
    kept: list[Release] = []
    for release in sorted(releases, key=lambda r: (r.released_at, parse_version(r.name).numbers)):
        if not kept or release.released_at - kept[-1].released_at >= CLOSEST:
            kept.append(release)
    return kept[::-1]


def _same_product(this: Version | None, releases: Sequence[Release]) -> list[Release]:
    is_sprint = bool(this and this.is_sprint)
    parsed = [(release, parse_version(release.name)) for release in releases]
    parsed = [pair for pair in parsed if pair[1].is_sprint == is_sprint]
    numbered = [pair for pair in parsed if pair[1].numbers]
    if len(numbered) >= FEWEST_ALIKE and (not this or this.numbers):
        parsed = numbered
    products = Counter(version.product for _, version in parsed)
    if this and this.product in products:
        product = this.product
    elif products[""] >= FEWEST_ALIKE:
        product = ""
    else:
        product = max(products, key=products.__getitem__, default="")
    return [release for release, version in parsed if version.product == product]


def _are_frequent(releases: Sequence[Release]) -> bool:
    gaps = [new.released_at - old.released_at for new, old in pairwise(releases[:10])]
    return bool(gaps) and median(gap.days for gap in gaps) < 1.5 * CLOSEST.days
