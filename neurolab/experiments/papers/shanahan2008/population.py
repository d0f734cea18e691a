"""Run many networks, and measure each one that stays active."""

import math
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import torch

from neurolab import dynamics
from neurolab._core.errors import InputError
from neurolab._core.progress import tracked
from neurolab._core.randomness import stream
from neurolab._core.resuming import State, step
from neurolab.circuits import Izhikevich
from neurolab.connectivity import GrangerEstimate, causal_density, causal_links, granger
from neurolab.connectivity.significance import Correction
from neurolab.experiments.spontaneous import Simulation

# A structured array [network] of the `FIELDS`. A measure that was not taken is NaN.
Population = np.ndarray[Any, np.dtype[np.void]]

# Those of networks.csv, with their types.
COLUMNS = {
    "population": object,
    "number": int,
    "rewiring": float,
    "outcome": object,
    "end": int,
    "causal_density": float,
    "chance_density": float,
    "neural_complexity": float,
    "synchrony": float,
    "frequency": float,
    "rate": float,
    "silent_clusters": float,
    "stationary_raw": float,
    "stationary_differenced": float,
    "small_world_index": float,
    "stationary_raw_no_intercept": float,
    "stationary_differenced_no_intercept": float,
}
# The paper gives no test of significance, so the density also has a field under each of these.
OTHER_TESTS: dict[tuple[float, Correction], str] = {
    (0.05, "none"): "density_5",
    (0.05, "fdr"): "density_5_fdr",
    (0.05, "bonferroni"): "density_5_bonferroni",
    (0.01, "none"): "density_1",
    (0.01, "fdr"): "density_1_fdr",
    (0.01, "bonferroni"): "density_1_bonferroni",
}
FIELDS = COLUMNS | {"sustained": bool} | dict.fromkeys(OTHER_TESTS.values(), float)


class GrangerTest(NamedTuple):
    """The lags of the Granger model, and when one of its links is significant."""

    order: int
    alpha: float
    correction: Correction


def draw_rewirings(
    seed: int, population: int, size: int, highest: float
) -> list[tuple[int, float]]:
    """Each network's number and its p. Each `population` has a million numbers of its own."""
    rewirings = stream(seed, "rewiring", population).uniform(0, highest, size)
    return list(enumerate(rewirings.tolist(), population * 10**6))


def run_population(
    name: str,
    simulation: Simulation,
    networks: list[tuple[int, float]],
    test: GrangerTest,
    in_full: bool = True,
) -> Population:
    """Run the `networks`, given by number and p. Unless `in_full`, only density is measured."""
    rows = []
    for batch in tracked(name if networks else None, simulation.in_batches(networks), "batches"):
        rows += step("networks", _run_batch, name, simulation, batch, test, in_full)
    values = [tuple(row.get(field, math.nan) for field in FIELDS) for row in rows]
    return np.array(values, dtype=list(FIELDS.items()))


def _run_batch(
    name: str,
    simulation: Simulation,
    networks: list[tuple[int, float]],
    test: GrangerTest,
    in_full: bool,
) -> list[State]:
    circuits = [simulation.with_model(rewiring=p).draw(number) for number, p in networks]
    scores, rates = simulation.record(Izhikevich.stack(circuits))
    rows = []
    for (number, p), circuit, score, series in zip(networks, circuits, scores, rates, strict=True):
        row = {
            "population": name,
            "number": number,
            "rewiring": p,
            "outcome": simulation.schedule.outcome(score),
            "sustained": score == 1,
            "end": simulation.schedule.end(score),
        }
        if in_full:
            with suppress(InputError):  # too few synapses
                row["small_world_index"] = dynamics.small_world(circuit.edge_ends()[0]).index
        if row["sustained"]:
            estimate = granger(series.diff(dim=0), test.order)
            row["causal_density"] = _density(estimate, test.alpha, test.correction)
            row |= {field: _density(estimate, *other) for other, field in OTHER_TESTS.items()}
        if row["sustained"] and in_full:
            row |= _dynamics(simulation, number, series, test)
        rows.append(row)
    return rows


def _density(estimate: GrangerEstimate, alpha: float, correction: Correction) -> float:
    """A silent cluster's links are undefined, and count as absent."""
    return float(causal_density(causal_links(estimate, alpha, correction)))


def _dynamics(
    simulation: Simulation, number: int, rates: torch.Tensor, test: GrangerTest
) -> dict[str, float]:
    """The further measures of one network's `rates` [sample, cluster], where they are defined."""
    changes = rates.diff(dim=0)
    active = rates.amax(0) > rates.amin(0)
    # Shifted against each other, the clusters keep their rhythms and lose every link.
    random = stream(simulation.seed, "shifts", number)
    shifts = random.permutation(len(active)) * (len(changes) // len(active))
    shifted = [series.roll(int(shift)) for series, shift in zip(changes.T, shifts, strict=True)]
    by_chance = granger(torch.stack(shifted, 1), test.order)
    measures = {
        "chance_density": _density(by_chance, test.alpha, test.correction),
        "rate": float(rates.mean()),
        "silent_clusters": float((~active).sum()),
    }
    if active.any():
        measures["frequency"] = dynamics.peak_frequency(rates, 1000 / simulation.schedule.stride)
        for kind, series in (("raw", rates[:, active]), ("differenced", changes[:, active])):
            # The paper gives neither the test's form nor its lags. The second is the other extreme.
            measures[f"stationary_{kind}"] = _stationary_share(series, test.order, intercept=True)
            measures[f"stationary_{kind}_no_intercept"] = _stationary_share(
                series, math.isqrt(len(series)), intercept=False
            )
    with suppress(InputError):  # fewer than two clusters vary, or two are the same
        measures["synchrony"] = dynamics.phase_synchrony(rates)
        measures["neural_complexity"] = dynamics.neural_complexity(changes)
    return measures


def _stationary_share(series: torch.Tensor, lags: int, intercept: bool) -> float:
    """The share of the channels of [time, channel] for which a unit root is rejected at 5%."""
    return float(np.mean([unit_root_p(channel, lags, intercept) < 0.05 for channel in series.T]))


def unit_root_p(series: torch.Tensor, lags: int, intercept: bool) -> float:
    """The augmented Dickey-Fuller test of `series` [time], at a fixed lag.

    It equals statsmodels' `adfuller`, whose general fit would take most of the experiment's time.
    It is 1 if the regression is singular, as for a cluster that hardly fires.
    """
    from statsmodels.tsa.adfvalues import mackinnonp  # slow to import

    changes = np.lib.stride_tricks.sliding_window_view(series.diff().numpy(), lags + 1)
    ones = np.ones((len(changes), int(intercept)))
    columns = np.column_stack([ones, changes[:, :-1], series[lags:-1].numpy(), changes[:, -1]])
    try:
        # The last row holds what the level adds to the other regressors, and the residual.
        *_, added, residual = np.linalg.cholesky(columns.T @ columns)[-1]
    except np.linalg.LinAlgError:
        return 1.0
    statistic = added / residual * math.sqrt(len(columns) - columns.shape[1] + 1)
    return float(mackinnonp(statistic, "c" if intercept else "n"))
