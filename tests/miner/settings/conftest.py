import pytest

from miner._core.errors import InputError
from miner._settings.loading import load


@pytest.fixture
def loaded(tmp_path):
    def loaded(text):
        path = tmp_path / "miner.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return load(path)

    return loaded


@pytest.fixture
def refusal(loaded):
    def refusal(text):
        with pytest.raises(InputError) as caught:
            loaded(text)
        return str(caught.value)

    return refusal
