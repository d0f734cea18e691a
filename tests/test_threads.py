import numpy as np
import torch

from helpers import numbers
from neurolab._core.threads import serial_sums, serial_torch, thread_count
from neurolab.experiments import RecordingConfig, run_recording


def test_kernels_keep_their_threads_and_torch_gets_its_own_back(set_threads):
    set_threads(3)
    with serial_sums(), serial_torch():
        assert (torch.get_num_threads(), thread_count()) == (1, 3)
    assert torch.get_num_threads() == 3
    set_threads(2)
    assert thread_count() == 2


def test_large_factorisations_in_a_run_do_not_depend_on_the_threads(
    tmp_path, set_threads, monkeypatch
):
    monkeypatch.setenv("WANDB_MODE", "disabled")
    data, measures = tmp_path / "signals.npy", {"measures": ["partial_correlation", "granger"]}
    np.save(data, np.random.default_rng(0).normal(size=(5000, 30)))
    for threads in (1, 2):
        set_threads(threads)
        out = tmp_path / str(threads)
        run_recording(RecordingConfig(out=out, data=data, order=2, connectivity=measures))
    assert numbers(tmp_path / "1") == numbers(tmp_path / "2")
