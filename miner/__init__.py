"""Forecast bugs from a tracker's history, and say whether a reliability target is reached.

The names in `__all__` are the whole public interface. Every submodule is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from miner._core.errors import InputError, MinerError

if TYPE_CHECKING:
    from miner._api import analyze, backtest, fit, forecast

__all__ = ["InputError", "MinerError", "analyze", "backtest", "fit", "forecast"]


def __getattr__(name: str) -> object:
    # Loaded on first use, so that `miner --help` does not wait for numpy and scipy.
    if name in __all__:
        return getattr(import_module("miner._api"), name)
    raise AttributeError(f"module 'miner' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
