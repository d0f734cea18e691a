import os
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import wandb

from neurolab.runs.tracking import Tracker, Tracking


@pytest.fixture
def fake_wandb(monkeypatch, tmp_path):
    """Stands in for the two calls that could reach a server."""
    fake = SimpleNamespace(init=MagicMock(), login=MagicMock(return_value=True))
    fake.init.return_value.dir = str(tmp_path / "files")
    fake.init.return_value.resumed = False
    monkeypatch.setattr(wandb, "init", fake.init)
    monkeypatch.setattr(wandb, "login", fake.login)
    monkeypatch.delenv("WANDB_MODE")
    fake.modes = lambda: [call.kwargs["mode"] for call in fake.init.call_args_list]
    return fake


@pytest.mark.parametrize(
    ("has_key", "mode", "started"),
    [
        (True, None, ["online"]),
        (False, None, ["offline"]),
        (False, "online", ["offline"]),
        (True, "offline", ["offline"]),
        (True, "disabled", []),
    ],
)
def test_online_only_with_a_key(fake_wandb, monkeypatch, tmp_path, has_key, mode, started):
    fake_wandb.login.return_value = has_key
    if mode:
        monkeypatch.setenv("WANDB_MODE", mode)
    before = dict(os.environ)
    with Tracker(Tracking(), tmp_path, {}, "id") as tracker:
        tracker.log_point("train", "generation", {"generation": 1})
    assert fake_wandb.modes() == started
    assert all(call.kwargs["prompt"] is False for call in fake_wandb.login.call_args_list)
    assert dict(os.environ) == before


def test_an_unreachable_server_falls_back_to_offline(fake_wandb, tmp_path, caplog):
    fake_wandb.init.side_effect = [ConnectionError("no route"), fake_wandb.init.return_value]
    with Tracker(Tracking(), tmp_path, {}, "id") as tracker:
        assert "wandb sync" in tracker.location
    assert fake_wandb.modes() == ["online", "offline"]
    assert "no route" in caplog.text


def test_a_repeated_failure_warns_once(fake_wandb, tmp_path, caplog):
    fake_wandb.init.return_value.log.side_effect = BrokenPipeError
    with Tracker(Tracking(), tmp_path, {}, "id") as tracker:
        for generation in range(5):
            tracker.log_point("train", "generation", {"generation": generation})
    assert caplog.text.count("BrokenPipeError") == 1


def test_a_resumed_online_run_skips_the_points_that_the_server_has(fake_wandb, tmp_path):
    run = fake_wandb.init.return_value
    run.resumed, run.summary = True, {"train/generation": 3}
    with Tracker(Tracking(), tmp_path, {}, "id") as tracker:
        for generation in range(1, 6):
            tracker.log_point("train", "generation", {"generation": generation})
    assert [call.args[0]["train/generation"] for call in run.log.call_args_list] == [4, 5]
    assert {"id": "id", "resume": "allow"}.items() <= fake_wandb.init.call_args.kwargs.items()


def test_our_own_failure_is_raised_and_marks_the_run(fake_wandb, tmp_path):
    with pytest.raises(KeyError), Tracker(Tracking(), tmp_path, {}, "id"):
        raise KeyError
    fake_wandb.init.return_value.finish.assert_called_once_with(exit_code=1)
