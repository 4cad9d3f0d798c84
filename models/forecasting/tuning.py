"""The blend's constants, chosen on real trackers. Changing one calls for a new constants.json."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Tuning:
    memory: float = 1.6  # the shortest half-life, in weeks, of a history one year old
    ageing: float = 0.7  # half-lives grow as this power of a history's age
    level_share: float = 0.1  # of the weight, before any skill is shown
    skill_gain: float = 1.0  # how far past log scores move the weights
    skill_memory: float = 8.0  # the half-life of those scores, in bins
    background: float = 1.0  # bugs that no curve explains, in a time as long as the history
    estimation: float = 0.8  # the rate's relative variance, times the bugs that it rests on
    drift: float = 0.085  # the rate's relative variance one shortest half-life ahead
    clumping: float = 0.6  # variance beyond Poisson's, for each bug expected


TUNED = Tuning()
