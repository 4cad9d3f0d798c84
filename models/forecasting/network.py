"""A small regression network: a linear map plus one layer of tanh units."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib.resources.abc import Traversable

import numpy as np

from miner.models.failures import Floats


@dataclass(frozen=True, eq=False)
class Network:
    """Each weight matrix has a row for each input, and a last row for the intercept."""

    features: Sequence[str]
    bounds: Floats  # the least and the most of each feature in training, to prevent extrapolation
    linear: Floats  # [feature, output]
    hidden: Floats  # [feature, unit]
    output: Floats  # [unit, output], with no intercept

    def inputs(self, features: Mapping[str, float]) -> Floats:
        """Put named features in order. One that is missing is zero, as it was in training."""
        return np.array([features.get(name, 0.0) for name in self.features])

    def __call__(self, inputs: Floats) -> Floats:
        inputs = inputs.clip(*self.bounds)
        units = np.tanh(inputs @ self.hidden[:-1] + self.hidden[-1])
        outputs: Floats = inputs @ self.linear[:-1] + self.linear[-1] + units @ self.output
        return outputs


def read_network(path: Traversable) -> Network:
    """Read a network from its constants file."""
    parts = json.loads(path.read_text(encoding="utf-8"))
    return Network(parts.pop("features"), **{key: np.array(rows) for key, rows in parts.items()})
