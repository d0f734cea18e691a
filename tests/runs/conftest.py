import pytest

from runs.stand_in import KEY, StandIn


@pytest.fixture
def server(monkeypatch, tmp_path):
    """W&B's client has a key for it, and a home folder with no other."""
    stand_in = StandIn()
    monkeypatch.setenv("WANDB_BASE_URL", stand_in.address)
    monkeypatch.setenv("WANDB_API_KEY", KEY)
    monkeypatch.setenv("WANDB_MODE", "online")
    monkeypatch.setenv("HOME", str(tmp_path))
    yield stand_in
    stand_in.close()
