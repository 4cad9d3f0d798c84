"""Keeping root from leaving files that the service's own user could not then write."""

import os
import pwd
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple


class Owner(NamedTuple):
    uid: int
    gid: int

    @property
    def name(self) -> str:
        with suppress(KeyError):
            return pwd.getpwuid(self.uid).pw_name
        return f"#{self.uid}"


def other_owner(database: Path) -> Owner | None:
    """Give the user whose database root is about to use. None if it is root's, or we are not root.

    A database that does not exist yet belongs to the service account that owns its folder.
    """
    if os.geteuid() != 0:
        return None
    with suppress(OSError, KeyError):
        is_new = not database.is_file()
        found = (database.parent if is_new else database).stat()
        if is_new and not pwd.getpwuid(found.st_uid).pw_shell.endswith(("nologin", "false")):
            return None
        return Owner(found.st_uid, found.st_gid) if found.st_uid else None
    return None


@contextmanager
def as_owner(database: Path) -> Iterator[None]:
    """Act as the database's owner if we are root. Anyone else stays who they are."""
    if not (owner := other_owner(database)):
        yield
        return
    group = os.getegid()
    os.setegid(owner.gid)
    os.seteuid(owner.uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)
