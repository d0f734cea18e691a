"""The study as results.json and tables."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from neurolab._core.tables import Cell, Table
from neurolab.experiments.papers.claims import Claim, verdict_table
from neurolab.experiments.papers.shanahan2008.population import (
    MEASURES,
    Network,
    rewirings,
    sustained,
)
from neurolab.experiments.papers.shanahan2008.study import SENSITIVITY_REWIRINGS, TESTS, Study
from neurolab.experiments.papers.shanahan2008.verdicts import band_mean, fall
from neurolab.experiments.spontaneous import OUTCOMES
from neurolab.experiments.transition import Findings

Record = dict[str, Cell]


def gather(study: Study, claims: Sequence[Claim], engine: str) -> Findings:
    config, share = study.config, float(sustained(study.main).mean())
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "scores": {config.task.name: share},
        "generalisation": {config.task.name: None},
        "outcomes": {name: _outcomes(networks) for name, networks in populations(study).items()},
        "claims": [claim.as_json() for claim in claims],
    }
    records = {
        "claims": [claim.record() for claim in claims],
        "networks": [*_network_records(study)],
        "sensitivity": [*_sensitivity_records(study)],
    }
    tables = {name: Table.from_records(rows) for name, rows in records.items() if rows}
    return Findings(results, tables, [outcome_table(study), verdict_table(claims)])


def populations(study: Study) -> dict[str, list[Network]]:
    named = {f"{count} clusters": networks for count, networks in study.by_clusters.items()}
    return named | {"restarted": study.restarted} if study.restarted else named


def _outcomes(networks: Sequence[Network]) -> dict[str, int]:
    counts = Counter(network.outcome for network in networks)
    silent = sum(network.measures.get("silent_clusters", 0) > 0 for network in networks)
    return {outcome: counts[outcome] for outcome in OUTCOMES} | {"with a silent cluster": silent}


def outcome_table(study: Study) -> Table:
    return Table.from_records(
        [{"networks": name, **_outcomes(one)} for name, one in populations(study).items()]
    )


def _network_records(study: Study) -> Iterator[Record]:
    for name, networks in populations(study).items():
        for one in networks:
            row: Record = {"population": name, "number": one.number, "rewiring": one.rewiring}
            row |= {"outcome": one.outcome, "end": one.end}
            yield row | {measure: one.measures.get(measure) for measure in MEASURES}


def _sensitivity_records(study: Study) -> Iterator[Record]:
    tests = dict.fromkeys([*TESTS, (study.config.alpha, study.config.correction)])
    for config, networks in study.variants:
        p, model = rewirings(networks), config.model
        variant: Record = {
            "integrator": f"{model.euler_steps} Euler steps" if model.euler_steps else "spnet",
            "inhibitory_delay": model.inhibitory_delay,
            "extra_delay": model.extra_delay,
            "reset_spread": model.reset_spread,
        }
        counts = {
            f"sustained_{at:g}": int(sustained(networks)[p == at].sum())
            for at in SENSITIVITY_REWIRINGS
        }
        for alpha, correction in tests:
            density = np.array([network.density(alpha, correction) for network in networks])
            claim = fall(p, density)
            row = variant | {"alpha": alpha, "correction": correction} | counts
            row |= {
                f"density_{at:g}": band_mean(p, density, (at, at + 1e-9))
                for at in SENSITIVITY_REWIRINGS
            }
            change, low, high = claim.measured
            yield row | {"change": change, "low": low, "high": high, "fall": claim.verdict}
