"""How many bugs a release will get, from its own recent ones and from how earlier releases went.

A first guess adds the release's own pace to a share of the whole project's, for the users that
shipping brings. The same guess is then made for each earlier release at the same distance from its
ship date. Their errors correct this one and set its spread, the recent and the alike counting most.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from miner._analysis.clock import DAY
from miner._analysis.release.release_bugs import ShippedRelease
from miner._analysis.release.states import IssueStates
from miner.models.failures import Floats

EARLIER_RELEASES = 24
FADING_DAYS = 21
RECENT_DAYS = 90
_FEW = 2  # bugs added to both sides of a ratio, so that 0 against 1 is no great error
_USUAL_ERROR = 0.5  # squared, in logs


class ArrivalConstants(NamedTuple):
    """Fitted by benchmarks/shipping.py. The first eight are positive."""

    fading: float  # the weights of the paces in the first guess
    recent: float
    project: float
    floor: float  # bugs a day
    forgetting: float  # of an earlier release, per year
    likeness: float
    bias_prior: float  # in releases
    spread_prior: float
    bias: float
    spread: float
    spread_by_error: float
    spread_by_own_share: float


class ArrivalEvidence(NamedTuple):
    """This release in row 0, then earlier ones. Many may be stacked along a leading axis."""

    paces: Floats  # [release, (fading, recent, project)], in bugs a day
    outcomes: Floats  # [release]; unknown for this one
    years_ago: Floats  # [release]; infinite for an empty row
    days: Floats  # [1]: over which bugs are counted


class Arrival(NamedTuple):
    """A negative binomial."""

    mean: Floats
    size: Floats
    own_share: Floats  # of the mean: what is owed to the release's own pace


def gather(
    own: IssueStates,
    project: IssueStates,
    earlier: Sequence[ShippedRelease],
    outcome: Callable[[ShippedRelease], int],
    *,
    now: float,
    ships: float,
    days: float,
) -> ArrivalEvidence:
    """Tabulate this release and the `earlier` ones, whose outcomes are known, newest first."""
    rows = np.zeros((EARLIER_RELEASES + 1, 5))
    rows[:, 4] = np.inf
    rows[0, :3] = _paces(own, project, now)
    for row, each in enumerate(earlier[:EARLIER_RELEASES], 1):
        paces = _paces(each.bugs, project, each.moment + now - ships)
        rows[row] = *paces, outcome(each), abs(ships - each.moment) / (365 * DAY)
    return ArrivalEvidence(rows[:, :3], rows[:, 3], rows[:, 4], np.array([days]))


def expect(evidence: ArrivalEvidence, constants: ArrivalConstants) -> Arrival:
    """Make the first guess for each release, and correct this one's by the others' errors."""
    paces, c = evidence.paces, constants
    own = c.fading * paces[..., 0] + c.recent * paces[..., 1]
    pace = own + c.project * paces[..., 2] + c.floor
    guess, own_share = evidence.days * pace, own / pace
    kind = np.log(own_share + 0.05)
    weights = np.exp(-c.forgetting * evidence.years_ago - c.likeness * abs(kind - kind[..., :1]))
    errors = np.log((evidence.outcomes + _FEW) / (guess + _FEW))
    seen, total = weights.sum(-1), (weights * errors).sum(-1)

    def scatter(around: Floats) -> Floats:
        squares = (weights * (errors - around[..., None]) ** 2).sum(-1)
        return np.asarray((squares + c.spread_prior * _USUAL_ERROR) / (seen + c.spread_prior))

    # Errors that agree with one another are believed sooner.
    bias = total / (seen + c.bias_prior * scatter(total / (seen + 1e-9)) / _USUAL_ERROR)
    error = scatter(bias)
    spread = (
        c.spread + c.spread_by_error * np.log(error) + c.spread_by_own_share * own_share[..., 0]
    )
    return Arrival(guess[..., 0] * np.exp(bias + c.bias), np.exp(-spread), own_share[..., 0])


def _paces(own: IssueStates, project: IssueStates, moment: float) -> tuple[float, float, float]:
    first, last = own.opened.searchsorted([moment - 365 * DAY, moment])
    fading = np.exp((own.opened[first:last] - moment) / (FADING_DAYS * DAY)).sum() / FADING_DAYS
    start = moment - RECENT_DAYS * DAY
    return (
        fading,
        own.found(start, moment) / RECENT_DAYS,
        project.found(start, moment) / RECENT_DAYS,
    )
