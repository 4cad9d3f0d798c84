"""The release criteria, each judged, and the verdict on all of them."""

from miner._analysis.observation import Observation
from miner._analysis.verdict.decision import judge
from miner._core.result import Verdict


def verdict_for(observation: Observation) -> Verdict:
    """Judge the project's whole target, without the date on which it should be reached."""
    return judge(observation)
