"""The event-driven kernel beside Brian2's C++ standalone, and its cost as networks grow."""

import subprocess
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
import torch
from numpy.typing import NDArray

from benchmarks.timing import ratios, show
from neurolab._core.progress import progress_bar
from neurolab._core.tables import Table
from neurolab.circuits import Izhikevich
from neurolab.engine import rollout
from neurolab.tasks import Schedule, Spontaneous
from neurolab.tasks.spontaneous import KICK
from neurolab.wiring import ModularNetwork

BRIAN2 = Path(__file__).parents[2] / ".venv-brian2/bin/python"
ROUNDS = 15
SIZES = (1, 10, 100)  # thousands of neurons


def our_spikes(circuit: Izhikevich, task: Spontaneous) -> NDArray[np.int64]:
    """[spike, 2]: step, neuron"""
    recording = rollout(circuit, task, task.recording_trials(), record="sparse").recording
    assert recording is not None
    return recording.activity.indices()[2:].T.numpy()


def brian2_spikes(circuit: Izhikevich, task: Spontaneous, folder: Path) -> NDArray[np.int64]:
    tables = {name: table[0].numpy() for name, table in circuit.state_dict().items()}
    times = {"steps": task.schedule.duration, "kick_step": task.schedule.first_kick, "kick": KICK}
    np.savez(folder / "network.npz", allow_pickle=False, **tables | times)
    subprocess.run([BRIAN2, Path(__file__).with_name("brian2_network.py"), folder], check=True)
    return np.loadtxt(folder / "spikes.txt", np.int64, ndmin=2)


def brian2_seconds(folder: Path) -> float:
    """By Brian2's own clock, which leaves out building, setting up and saving."""
    subprocess.run(["./main"], cwd=folder / "build", check=True, capture_output=True)
    return float((folder / "build/results/last_run_info.txt").read_text().split()[0])


def our_seconds(circuit: Izhikevich, task: Spontaneous) -> float:
    start = time.perf_counter()
    our_spikes(circuit, task)
    return time.perf_counter() - start


def beside_brian2() -> None:
    model = ModularNetwork()
    task = Spontaneous(model.membership())
    networks = (model.build(number=number) for number in range(100))
    circuit = next(
        one for one in networks if rollout(one, task, task.recording_trials()).score == 1
    )
    with tempfile.TemporaryDirectory() as single, tempfile.TemporaryDirectory() as double:
        counts = len(our_spikes(circuit, task)), len(brian2_spikes(circuit, task, Path(single)))
        if abs(counts[0] / counts[1] - 1) > 0.03:
            raise SystemExit(f"The simulators disagree: {counts} spikes.")
        exact = Izhikevich.stack([circuit]).double()
        ours, theirs = our_spikes(exact, task), brian2_spikes(exact, task, Path(double))
        shared = min(len(ours), len(theirs))
        differing = np.flatnonzero((ours[:shared] != theirs[:shared]).any(1))
        same = differing[0] if len(differing) else shared
        print(f"float32: {counts[0]:,} spikes, and {counts[1]:,} on Brian2.")
        print(f"float64: {len(ours):,} and {len(theirs):,}; the first {same:,} are the same.\n")

        kernel, brian2 = [], []
        with progress_bar("1,000 neurons", ROUNDS, "rounds") as bar:
            for _ in range(ROUNDS):
                kernel.append(our_seconds(circuit, task))
                brian2.append(brian2_seconds(Path(single)))
                bar.update()
    figures = {"kernel (ms)": [1e3 * s for s in kernel], "Brian2 (ms)": [1e3 * s for s in brian2]}
    show("1,000 neurons, 60 s, one core", figures | {"against Brian2 (×)": ratios(brian2, kernel)})


def as_networks_grow() -> None:
    """Clusters keep their size, and a weak current keeps all of them firing from the start."""
    rows = []
    for size in SIZES:
        model = ModularNetwork(clusters=8 * size, excitatory=800 * size, inhibitory=200 * size)
        circuit, task = model.build(), Spontaneous(model.membership(), Schedule(duration=10_000))
        circuit.bias[:, : model.excitatory : 100] = 5
        seconds = min(our_seconds(circuit, task) for _ in range(3))
        tracemalloc.start()
        spikes = len(our_spikes(circuit, task))
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        rows.append(
            (circuit.units, circuit.edges, spikes, seconds, 1e9 * seconds / spikes, peak / 1e6)
        )
    columns = (
        "neurons",
        "synapses",
        "spikes in 10 s",
        "seconds",
        "ns per spike",
        "peak MB of arrays",
    )
    print(Table(columns, rows).as_text(), end="\n\n")


def main() -> None:
    if not BRIAN2.exists():
        raise SystemExit("This part needs Brian2's environment. Run: make benchmark ARGS=spiking")
    torch.set_num_threads(1)
    beside_brian2()
    as_networks_grow()
