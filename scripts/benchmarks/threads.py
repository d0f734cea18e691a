"""Work that is shared out in whole pieces, on two threads beside one. The results must be equal."""

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import torch

from benchmarks.commands import chain_of_channels
from benchmarks.timing import ratios, show, take_turns
from neurolab._core.threads import serial_sums
from neurolab.attribution import Clamp, unit_sweep
from neurolab.connectivity import KSG, surrogate_p, transfer_entropy
from neurolab.experiments import EnsembleConfig, run_ensemble
from neurolab.readers import read_genome
from neurolab.tasks import Affordance
from neurolab.training import CTRNNGenotype

ROUNDS = 3


def surrogates() -> bytes:
    measure = partial(transfer_entropy, estimator=KSG())
    return surrogate_p(measure, chain_of_channels(), count=19, parallel=True).numpy().tobytes()


def torch_sweep() -> bytes:
    task = Affordance()
    circuit = CTRNNGenotype().decode(read_genome("example:multi").float(), task)
    return unit_sweep(circuit, task, Clamp(), engine="torch").score.numpy().tobytes()


def ensemble() -> bytes:
    """The default experiment but for its number of agents, from training to the report."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "run")
        keys = {"agents": 4, "sparse": {"densities": []}, "wandb": {"mode": "disabled"}}
        run_ensemble(EnsembleConfig(out=out, **keys))  # type: ignore[arg-type]
        return (out / "edges.csv").read_bytes()


def compare(title: str, work: Callable[[], bytes], rounds: int) -> None:
    results = set()

    def on(threads: int) -> float:
        torch.set_num_threads(threads)
        with serial_sums():
            results.add(work())
        return 1

    costs = take_turns(title, {"one": partial(on, 1), "two": partial(on, 2)}, rounds)
    if len(results) > 1:
        raise SystemExit(f"The result of {title} depends on the number of threads.")
    figures = {f"on {threads} (s)": seconds for threads, seconds in costs.items()}
    show(title, figures | {"two threads against one (×)": ratios(costs["one"], costs["two"])})


def main() -> None:
    compare("surrogates", surrogates, ROUNDS)
    compare("a sweep on torch", torch_sweep, ROUNDS)
    compare("the ensemble", ensemble, 1)
