"""The causes of an error that lie in systemd's sandbox, and that a shell does not show."""

import errno
import os
from pathlib import Path

_PRIVATE = ("/tmp", "/var/tmp")
_HIDDEN = (*_PRIVATE, "/home", "/root", "/run/user")


def in_sandbox() -> bool:
    """Whether this process was started from one of miner's units."""
    return "INVOCATION_ID" in os.environ and os.environ.get("STATE_DIRECTORY", "").endswith(
        "/miner"
    )


def is_private(path: Path) -> bool:
    """Whether `path` is in the service's own temporary folders, which go when it stops."""
    return in_sandbox() and _hidden_folder(path) in _PRIVATE


def sandbox_cause(error: BaseException | None) -> str:
    """Explain the file error behind `error` in a sentence to append. Empty outside the sandbox."""
    while error and not isinstance(error, OSError):
        error = error.__cause__ or error.__context__
    if not (isinstance(error, OSError) and in_sandbox()):
        return ""
    if error.errno == errno.EROFS:
        return (
            f" The service can write only under {os.environ['STATE_DIRECTORY']}. Allow another "
            "folder with ReadWritePaths= in `systemctl edit miner`, and restart it."
        )
    if error.errno in (errno.ENOENT, errno.EACCES) and (folder := _hidden_folder(error.filename)):
        return f" The service cannot see {folder}: use a folder like /srv/miner."
    if error.errno == errno.EACCES:
        return " Permission is denied to the service's own user, miner, even if root has it."
    return ""


def restart_note() -> str:
    """Give a sentence to append when a secret is refused. Empty unless systemd supplies them."""
    if not os.environ.get("CREDENTIALS_DIRECTORY"):
        return ""
    return " After replacing a secret, restart the service: it reads them only as it starts."


def _hidden_folder(filename: object) -> str | None:
    if not isinstance(filename, str | Path):
        return None
    return next((folder for folder in _HIDDEN if Path(filename).is_relative_to(folder)), None)
