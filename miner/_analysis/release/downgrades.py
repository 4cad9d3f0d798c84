"""Severe bugs that now get a milder rank. The milder are too many for their gain to stand out."""

import numpy as np

from miner._analysis.bugs.rule import SEVERITY
from miner._analysis.verdict.displacement import LEAST_GAINED
from miner._analysis.verdict.periods import USUAL_DAYS, Periods
from miner._analysis.verdict.probability import Claim

SHARE_LEFT = 1 / 3
SIGNIFICANT = 2.5  # standard deviations


def downgraded(claim: Claim) -> str | None:
    """Object if a claim on severe bugs rests on a fall in their share, while milder ones rose."""
    severe = claim.observation
    periods = Periods.within(severe.unchecked_days)
    own, milder = (
        periods.change(severe.ages[kept])
        for kept in (severe.tracker.counted, severe.tracker.reasons == SEVERITY)
    )
    due = own.before / np.maximum(own.before + milder.before, 1e-9) * (own.now + milder.now)
    lost = due - own.now
    found = (
        (periods.recent >= USUAL_DAYS)
        & (own.now <= SHARE_LEFT * due)
        & (lost > SIGNIFICANT * np.sqrt(periods.noise(due)))
    )
    if not found.any():
        return None
    # Only the pair that would show it best is tested, or chance would find a gain in some.
    total = np.maximum(milder.before, milder.now) + due + 1 / 365
    power = lost / np.sqrt(periods.noise(total) + periods.drift(total))
    pair = int(np.where(found, power, 0).argmax())
    if milder.gain[0, pair] < LEAST_GAINED * lost[0, pair]:
        return None
    days = float(periods.near[pair])
    if claim.holds_with(float(lost[0, pair])) or claim.held_before(days):
        return None
    return (
        f"milder bugs have risen as severe ones fell since {severe.before(days).date}, so they may "
        f"only be ranked lower: if they are not, {severe.how_to_confirm}"
    )
