import os
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import pytest

NOBODY = 65534
WRITE = """
import os, pathlib, sys
from miner._store.owner import as_owner
database = pathlib.Path(sys.argv[1])
with as_owner(database):
    database.with_name("inside").touch()
database.with_name("after").touch()
"""


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as another user")
@pytest.mark.parametrize("is_new", [False, True])
def test_what_root_writes_beside_a_database_belongs_to_its_owner(is_new):
    with TemporaryDirectory() as name:  # pytest's own folders are closed to other users
        folder = Path(name)
        (folder / "miner.db").touch()
        for path in (folder, folder / "miner.db"):
            os.chown(path, NOBODY, NOBODY)
        if is_new:
            (folder / "miner.db").unlink()
        subprocess.run([sys.executable, "-c", WRITE, folder / "miner.db"], check=True)
        inside, after = (folder / "inside").stat(), (folder / "after").stat()
    assert (inside.st_uid, inside.st_gid, after.st_uid) == (NOBODY, NOBODY, 0)
