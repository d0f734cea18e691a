"""A silencing sweep of all edges of an nn.RNN, beside the plain loop that zeroes each weight.

The sweep is timed once, from `from_torch` on, so its first call counts. The plain loop is timed on
a random sample of the edges, half before the sweep and half after it, and scaled up to all of them.
"""

import resource
import sys
import time

import torch
from torch import Tensor, nn

from neurolab._core.tables import Table
from neurolab.attribution import Silence, one_way_sweep
from neurolab.circuits import from_torch
from neurolab.tasks import Supervised

TRIALS, STEPS, INPUTS, OUTPUTS = 32, 40, 4, 2
SAMPLED_EDGES = 2048


@torch.no_grad()
def plain_loop(
    rnn: nn.RNN, readout: nn.Linear, inputs: Tensor, targets: Tensor, edges: Tensor
) -> Tensor:
    weights = rnn.get_parameter("weight_hh_l0")
    scores = []
    for source, target in edges.tolist():
        weight = weights[target, source].item()
        weights[target, source] = 0
        scores.append(-(readout(rnn(inputs)[0]) - targets).square().mean().item())
        weights[target, source] = weight
    return torch.tensor(scores, dtype=torch.float64)


def peak_gigabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e9


def race(units: int) -> tuple[str, ...]:
    torch.manual_seed(0)
    rnn, readout = nn.RNN(INPUTS, units, batch_first=True), nn.Linear(units, OUTPUTS)
    inputs, targets = torch.randn(TRIALS, STEPS, INPUTS), torch.randn(TRIALS, STEPS, OUTPUTS)
    edges = torch.randint(units, (SAMPLED_EDGES, 2))
    early_edges, late_edges = edges.chunk(2)

    start = time.perf_counter()
    early_scores = plain_loop(rnn, readout, inputs, targets, early_edges)
    sweep_start = time.perf_counter()
    circuit, task = from_torch(rnn, readout), Supervised(inputs, targets)
    sweep = one_way_sweep(circuit, task, Silence(), progress=f"{units} units")
    sweep_seconds = time.perf_counter() - sweep_start
    late_scores = plain_loop(rnn, readout, inputs, targets, late_edges)
    plain_seconds = (time.perf_counter() - start - sweep_seconds) * units**2 / SAMPLED_EDGES

    gap = (sweep.score[edges.unbind(1)] - torch.cat([early_scores, late_scores])).abs().max()
    if gap > 1e-5:
        raise SystemExit(f"The sweep and the plain loop differ by {gap:.1e} at {units} units.")
    figures = sweep_seconds, plain_seconds, plain_seconds / sweep_seconds, peak_gigabytes()
    return str(units), *(f"{figure:.2f}" for figure in figures)


def main() -> None:
    torch.set_num_threads(2)
    plain = f"plain loop (s, from {SAMPLED_EDGES:,} edges)"
    columns = "units", "sweep (s)", plain, "times as fast", "the process's peak (GB)"
    print(Table(columns, [race(64), race(256)]).as_text(), end="\n\n")
