from datetime import UTC, datetime

import pytest

from miner._files.reader import read
from miner._settings.read_options import ReadOptions

NOW = datetime(2035, 6, 1, tzinfo=UTC)


@pytest.fixture
def saved(tmp_path):
    """Save text or bytes under a name that says nothing of its form."""

    def save(content, encoding="utf-8"):
        path = tmp_path / "export"
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save


@pytest.fixture
def reading(saved):
    return lambda content, **options: read(saved(content), ReadOptions(**options), NOW)
