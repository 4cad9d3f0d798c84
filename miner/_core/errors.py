"""The one exception tree. Each message names the cause and the cure, and holds no secret."""

from miner._core.sandbox import sandbox_cause


class MinerError(Exception):
    """A failure at run time."""

    exit_code = 1


class InputError(MinerError, ValueError):
    """Bad usage, settings or input: trying again will not help until something is changed."""

    exit_code = 2


class TrackerError(MinerError):
    """A tracker refused, failed, or gave a reply that cannot be trusted."""


class StoreError(MinerError):
    """The database cannot be read or written."""


class DeliveryError(MinerError):
    """A mail server or webhook did not accept a message."""


class StoppedError(MinerError):
    """The process was asked to stop. The work saved so far is whole."""


def described(error: Exception) -> str:
    """Give the text to log or store. Another library's is left out, since it may hold a secret."""
    if isinstance(error, MinerError):
        cause = sandbox_cause(error)
        return str(error) if cause in str(error) else f"{error}{cause}"
    return f"miner failed with {type(error).__name__}. Please report this, with the log."
