import threading
import time
from contextlib import closing
from functools import partial
from itertools import islice

import numpy as np
import pytest
import torch

from helpers import numbers
from neurolab._core.resuming import (
    keep_training,
    keeping,
    shared_steps,
    shared_trainings,
    training_so_far,
)
from neurolab._core.threads import (
    meanwhile,
    serial_sums,
    serial_torch,
    share_out,
    stop_if_unwanted,
    thread_count,
)
from neurolab.analysis.assay import assay_lesions
from neurolab.analysis.gradients import can_estimate_meanwhile
from neurolab.analysis.keys import AnalysisKeys
from neurolab.attribution import Silence, one_way_sweep
from neurolab.connectivity import KSG, surrogate_p, transfer_entropy
from neurolab.engine import torch_loop
from neurolab.experiments import RecordingConfig, run_recording
from neurolab.readers import read_genome
from neurolab.tasks import Affordance
from neurolab.training import CTRNNGenotype


def test_kernels_keep_their_threads_and_torch_gets_its_own_back(set_threads):
    set_threads(3)
    with serial_sums(), serial_torch():
        assert (torch.get_num_threads(), thread_count()) == (1, 3)
    assert torch.get_num_threads() == 3
    set_threads(2)
    assert thread_count() == 2


@pytest.mark.slow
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


def test_shared_work_comes_back_in_order_from_other_threads(set_threads):
    set_threads(2)
    meeting = threading.Barrier(2, timeout=30)  # passed only if two jobs run at once

    def work(job):
        meeting.wait()
        return job, thread_count()

    assert list(share_out(work, range(10))) == [(job, 1) for job in range(10)]


def test_work_under_way_stops_once_another_job_has_failed(set_threads):
    set_threads(2)
    has_begun, endings = threading.Event(), []

    def work(job):
        if job == 0:
            has_begun.wait(30)
            raise ValueError("the first job")
        has_begun.set()
        for _ in range(3000):
            time.sleep(0.01)
            stop_if_unwanted()
        endings.append(job)

    with pytest.raises(ValueError, match="the first job"):
        list(share_out(work, range(2)))
    assert endings == []


def test_work_meanwhile_gives_its_result_or_stops_with_the_block():
    with meanwhile(threading.get_ident) as await_result:
        assert await_result() != threading.get_ident()

    endings = []

    def work():
        for _ in range(3000):
            time.sleep(0.01)
            stop_if_unwanted()
        endings.append("ran to its end")

    with pytest.raises(KeyboardInterrupt), meanwhile(work):
        raise KeyboardInterrupt
    assert endings == []


def test_estimates_beside_the_lesions_are_those_made_before_them(small_task, set_threads):
    circuit = CTRNNGenotype().decode(read_genome("example:multi").float(), small_task)
    keys = AnalysisKeys(lesion={"name": "silence"})
    deficits = {}
    for threads in (1, 2):
        set_threads(threads)
        with serial_sums(), torch.no_grad():
            assert can_estimate_meanwhile(circuit, small_task, "auto") == (threads == 2)
            assay = assay_lesions(circuit, small_task, keys, None)
        maps = [estimate.lesions for estimate in assay.gradients]
        deficits[threads] = torch.stack([one.deficit for one in (*maps, assay.truth.single)])
    assert len(deficits[1]) == 3
    assert torch.equal(deficits[1], deficits[2])


def test_resumed_shared_steps_compute_only_what_is_missing(set_threads):
    set_threads(2)
    steps, computed = {}, []

    def square(job):
        computed.append(job)
        return job * job

    squares = partial(shared_steps, "square", square, range(9), 9, True)
    with keeping({}, steps, lambda: None), closing(squares()) as some:
        assert list(islice(some, 3)) == [0, 1, 4]
    computed.clear()
    with keeping({}, steps, lambda: None):
        assert list(squares()) == [job**2 for job in range(9)]
    assert sorted(computed) == [3, 4, 5, 6, 7, 8]


def test_trainings_on_threads_are_each_kept_under_their_own_name(set_threads):
    set_threads(2)
    trainings = {"b": {"scores": 7}}

    def train_one(name):
        earlier = training_so_far()
        keep_training(lambda: {"scores": name}, is_last=True)
        return earlier

    with keeping(trainings, {}, lambda: None):
        assert list(shared_trainings(train_one, "abc")) == [None, {"scores": 7}, None]
    assert trainings == {name: {"scores": name} for name in "abc"}


def test_ksg_and_its_surrogates_do_not_depend_on_the_threads(set_threads):
    signals = np.random.default_rng(0).normal(size=(400, 3))
    measure = partial(transfer_entropy, estimator=KSG())
    results = []
    for threads in (1, 3):
        set_threads(threads)
        p = surrogate_p(measure, signals, count=19, parallel=True)
        results.append((p.numpy().tobytes(), measure(signals).strength.numpy().tobytes()))
    assert results[0] == results[1]


@pytest.fixture
def chunked_sweep(small_world, monkeypatch):
    """A circuit, its sweep on torch in many chunks, and the threads that have run those."""
    task = Affordance(small_world)
    circuit = CTRNNGenotype().decode(read_genome("example:multi").float(), task)
    monkeypatch.setattr(torch_loop, "CACHED_VALUES", 4 * 49 * circuit.inputs)
    threads, run_chunk = set(), torch_loop._run_chunk

    def watched(*arguments):
        threads.add(threading.current_thread())
        return run_chunk(*arguments)

    monkeypatch.setattr(torch_loop, "_run_chunk", watched)
    return circuit, partial(one_way_sweep, circuit, task, Silence(), engine="torch"), threads


def test_the_torch_engine_shares_out_its_chunks_for_the_same_bytes(chunked_sweep, set_threads):
    _, sweep, threads = chunked_sweep
    set_threads(1)
    alone = sweep().score
    set_threads(2)
    with serial_sums():
        assert sweep().score.equal(alone)
    assert len(threads) > 1


@pytest.mark.parametrize(("share_of_a_chunk", "is_halved"), [(0.5, True), (0.1, False)])
def test_a_lone_chunk_is_halved_only_if_it_is_large(
    chunked_sweep, small_world, set_threads, monkeypatch, share_of_a_chunk, is_halved
):
    circuit, sweep, threads = chunked_sweep
    values = 49 * len(Affordance(small_world).standard_trials()) * circuit.inputs
    monkeypatch.setattr(torch_loop, "CACHED_VALUES", int(values / share_of_a_chunk))
    set_threads(2)
    sweep()
    assert (threads != {threading.current_thread()}) == is_halved


def test_a_users_hook_keeps_the_torch_engine_on_the_calling_thread(chunked_sweep, set_threads):
    circuit, sweep, threads = chunked_sweep
    set_threads(2)
    with circuit.hook_units.register_forward_hook(lambda *_: None):
        sweep()
    assert threads == {threading.current_thread()}
