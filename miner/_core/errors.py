"""The one exception tree. Each message names the cause and the cure, and holds no secret."""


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
    """Only our own messages are known to hold no secret."""
    if isinstance(error, MinerError):
        return str(error)
    return f"miner failed with {type(error).__name__}. Please report this, with the log."
