"""What the rest of a tracker says about a series of bugs, as numbers and as sentences."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple


class Fact(NamedTuple):
    """Something that may have moved the forecast."""

    sentence: str
    otherwise: Mapping[str, float]  # the features that would differ if it were not so
    direction: float = 0.0  # positive if it suggests more bugs, negative if fewer, zero if either


class Context(NamedTuple):
    """Features for the network. A feature that cannot be told is left out, and reads as zero."""

    features: Mapping[str, float]
    facts: Callable[[], Iterable[Fact]] = tuple  # put off, since replayed dates need no sentences


NO_CONTEXT = Context({})


def joined(parts: list[Context]) -> Context:
    """Merge several contexts into one."""
    features = {name: value for part in parts for name, value in part.features.items()}
    return Context(features, lambda: (fact for part in parts for fact in part.facts()))
