"""Run many networks, and measure each one that stays active."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace

import numpy as np
import torch
from torch import Tensor

from neurolab import dynamics
from neurolab._core.errors import InputError
from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab._core.randomness import stream
from neurolab._core.resuming import State, step
from neurolab.circuits import Izhikevich
from neurolab.connectivity import GrangerEstimate, causal_density, causal_links, granger
from neurolab.connectivity.significance import Correction
from neurolab.engine import rollout
from neurolab.experiments.papers.shanahan2008.config import Shanahan2008Config
from neurolab.experiments.papers.shanahan2008.stationarity import stationary_share

MEASURES = (
    *("causal_density", "chance_density", "neural_complexity", "synchrony", "frequency"),
    *("rate", "silent_clusters", "stationary_raw", "stationary_differenced", "small_world_index"),
    *("stationary_raw_no_intercept", "stationary_differenced_no_intercept"),
)
_CHUNK_BYTES = 2**26


@dataclass(frozen=True, eq=False)
class Network:
    """`measures` leaves out whatever is undefined, or was not asked for."""

    number: int
    rewiring: float
    outcome: str
    end: int
    granger: GrangerEstimate | None
    measures: dict[str, float]

    def density(self, alpha: float, correction: Correction) -> float:
        return _density(self.granger, alpha, correction) if self.granger else math.nan


def column(networks: Sequence[Network], measure: str) -> Floats:
    return np.array([network.measures.get(measure, math.nan) for network in networks])


def rewirings(networks: Sequence[Network]) -> Floats:
    return np.array([network.rewiring for network in networks])


def sustained(networks: Sequence[Network]) -> Floats:
    return np.array([network.outcome == "sustained" for network in networks], float)


def build(config: Shanahan2008Config, number: int, rewiring: float) -> Izhikevich:
    return replace(config.model, rewiring=rewiring).build(config.seed, number).to(config.device)


def run_population(
    config: Shanahan2008Config, chosen: dict[int, float], label: str, in_full: bool
) -> list[Network]:
    """`chosen` gives each network's rewiring by its number. Density is measured in any case."""
    numbers, found = list(chosen), []
    size = config.model.bytes + 4 * config.task.duration * config.model.clusters
    chunk = max(1, _CHUNK_BYTES // size)
    with progress_bar(label, len(numbers), "networks") as bar:
        for first in range(0, len(numbers), chunk):
            own = {number: chosen[number] for number in numbers[first : first + chunk]}
            for fields in step("networks", _run_chunk, config, own, in_full):
                fields["granger"] = fields["granger"] and GrangerEstimate(**fields["granger"])
                found.append(Network(**fields))
            bar.update(len(own))
    return found


def _run_chunk(config: Shanahan2008Config, chosen: dict[int, float], in_full: bool) -> list[State]:
    """Each network's fields."""
    task, found = config.task.build(config.model), []
    circuits = [build(config, number, rewiring) for number, rewiring in chosen.items()]
    setting = (Izhikevich.stack(circuits), task, task.recording_trials())
    result = rollout(*setting, record="behaviour", engine=config.engine)
    assert result.recording is not None
    spikes, scores = result.recording.behaviour[:, 0].cpu(), result.score.tolist()
    for number, circuit, counts, score in zip(chosen, circuits, spikes, scores, strict=True):
        estimate, measures = None, _shape(circuit) if in_full else {}
        if score == 1:
            rates = config.task.rates(counts, config.model)
            estimate = granger(rates.diff(dim=0), config.order)
            measures["causal_density"] = _density(estimate, config.alpha, config.correction)
            measures |= _dynamics(config, rates, number) if in_full else {}
        ending = config.task.outcome(score), config.task.end(score)
        found.append(asdict(Network(number, chosen[number], *ending, estimate, measures)))
    return found


def _density(estimate: GrangerEstimate, alpha: float, correction: Correction) -> float:
    """A silent cluster's links are undefined, and count as absent."""
    return float(causal_density(causal_links(estimate, alpha, correction)))


def _shape(circuit: Izhikevich) -> dict[str, float]:
    with suppress(InputError):  # too few synapses
        return {"small_world_index": dynamics.small_world(circuit.edge_ends()[0]).index}
    return {}


def _dynamics(config: Shanahan2008Config, rates: Tensor, number: int) -> dict[str, float]:
    changes, active = rates.diff(dim=0), rates.amax(0) > rates.amin(0)
    # Shifted against each other, the clusters keep their rhythms and lose every link.
    turns = stream(config.seed, "shifts", number).permutation(len(active)) * (
        len(changes) // len(active)
    )
    shifted = torch.stack(
        [one.roll(int(turn)) for one, turn in zip(changes.T, turns, strict=True)], 1
    )
    found = {
        "chance_density": _density(granger(shifted, config.order), config.alpha, config.correction),
        "rate": float(rates.mean()),
        "silent_clusters": float((~active).sum()),
    }
    if active.any():
        found["frequency"] = dynamics.peak_frequency(rates, 1000 / config.task.stride)
        for name, series in (("raw", rates[:, active]), ("differenced", changes[:, active])):
            # The paper gives neither the test's form nor its lags. The second is the other extreme.
            forms = {"": (config.order, True), "_no_intercept": (math.isqrt(len(series)), False)}
            for ending, form in forms.items():
                found[f"stationary_{name}{ending}"] = stationary_share(series.numpy(), *form)
    with suppress(InputError):  # fewer than two clusters vary, or two are the same
        found["synchrony"] = dynamics.phase_synchrony(rates)
        found["neural_complexity"] = dynamics.neural_complexity(changes)
    return found
