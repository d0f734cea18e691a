"""The study as results.json and tables."""

import math
import warnings
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from neurolab._core.intervals import Floats
from neurolab._core.tables import Cell, Table
from neurolab.experiments.papers.claims import Claim, verdict_table
from neurolab.experiments.papers.seth2005.causal import CROSSING, covariance
from neurolab.experiments.papers.seth2005.config import (
    COMPLEX,
    CONDITIONS,
    CONTEXTS,
    KINDS,
    OBSERVED,
    C,
)
from neurolab.experiments.papers.seth2005.networks import decode
from neurolab.experiments.papers.seth2005.study import Study
from neurolab.experiments.papers.seth2005.verdicts import causal_claims
from neurolab.experiments.transition import Findings

Record = dict[str, Cell]


def gather(study: Study, claims: Sequence[Claim], engine: str) -> Findings:
    config, behaviour = study.config, study.behaviour
    error = dict(zip(CONDITIONS, behaviour.error.mean(-1).ravel().tolist(), strict=True))
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "scores": {config.task.name: float(behaviour.score[C, COMPLEX].mean())},
        "generalisation": {config.task.name: study.generalisation},
        "gaze_error": error,
        "typical": [f"{name}{behaviour.typical(kind)}" for kind, name in enumerate(KINDS)],
        "claims": [claim.as_json() for claim in claims],
        "notes": list(study.causal.granger.notes),
    }
    records = {
        "claims": [claim.record() for claim in claims],
        "networks": [*_network_records(study)],
        "edges": [*_edge_records(study)],
        "units": [*_unit_records(study)],
        "group_tests": [*_group_tests(study)],
        "sensitivity": [*_sensitivity_records(study)],
    }
    tables = {name: Table.from_records(rows) for name, rows in records.items() if rows}
    return Findings(results, tables, [verdict_table(claims)])


def structure(study: Study) -> Floats:
    """The direct weights among the observed neurons: [kind, network, source, target]."""
    genes, observed = study.networks.genes, study.config.observed
    weights = decode(study.config, genes).weights.cpu().double().unflatten(0, genes.shape[:2])
    direct: Floats = weights[..., observed, :][..., observed].numpy()
    return direct


def _labels(kind: int, context: int, network: int) -> Record:
    return {"network": f"{KINDS[kind]}{network}", "context": CONTEXTS[context]}


def _network_records(study: Study) -> Iterator[Record]:
    columns = {"score": study.behaviour.score, "gaze_error": study.behaviour.error}
    columns |= study.causal.summaries | study.model_checks
    for place in np.ndindex(study.behaviour.score.shape):
        yield _labels(*place) | {name: float(values[place]) for name, values in columns.items()}


def _edge_records(study: Study) -> Iterator[Record]:
    causal, weights = study.causal, structure(study)
    tables = {
        "covariance": covariance(causal.profiles),
        "granger": causal.granger.strength,
        "granger_f": causal.granger.f,
        "granger_p": causal.granger.p,
        "link": causal.links,
    }
    columns = {name: table.numpy() for name, table in tables.items()}
    columns["weight"] = np.broadcast_to(weights[:, None], causal.links.shape)
    for place in np.ndindex(causal.links.shape[:3]):
        for source, target in CROSSING.nonzero().tolist():
            ends: Record = {"source": OBSERVED[source], "target": OBSERVED[target]}
            values = {name: float(table[*place, source, target]) for name, table in columns.items()}
            yield {"task": study.config.task.name} | _labels(*place) | ends | values


def _unit_records(study: Study) -> Iterator[Record]:
    roles = dict(zip(study.config.observed, OBSERVED, strict=True))
    columns = {"damage": study.damage, **study.causal.predictors}
    for network, unit in np.ndindex(study.damage.shape):
        row: Record = {
            "network": f"C{network}",
            "unit": unit,
            "role": roles.get(unit, "interneuron"),
        }
        yield row | {name: float(values[network, unit]) for name, values in columns.items()}


def _group_tests(study: Study) -> Iterator[Record]:
    """Two-tailed t tests: paired between a kind's contexts, and Welch's between kinds."""
    pairs = [(one, other) for one, other in combinations(CONDITIONS, 2) if one[0] == other[0]]
    pairs += combinations([kind + KINDS[COMPLEX] for kind in KINDS], 2)
    for name, values in study.causal.summaries.items():
        groups = dict(zip(CONDITIONS, values.reshape(len(CONDITIONS), -1), strict=True))
        for one, other in pairs:
            difference, p = _t_test(groups[one], groups[other], paired=one[0] == other[0])
            yield {"measure": name, "first": one, "second": other, "difference": difference, "p": p}


def _t_test(one: Floats, other: Floats, paired: bool) -> tuple[float, float]:
    """Networks with an undefined value are left out."""
    from scipy import stats  # slow to import

    samples = [x[~np.isnan(x)] for x in ([one - other] if paired else [one, other])]
    if min(map(len, samples)) < 2:
        return math.nan, math.nan
    with warnings.catch_warnings(action="ignore"):  # of samples that are all equal
        if paired:
            return float(samples[0].mean()), float(stats.ttest_1samp(samples[0], 0).pvalue)
        p = stats.ttest_ind(*samples, equal_var=False).pvalue
    return float(samples[0].mean() - samples[1].mean()), float(p)


def _sensitivity_records(study: Study) -> Iterator[Record]:
    for name, causal in study.variants.items():
        for claim in causal_claims(study, causal):
            value, low, high = claim.measured
            row: Record = {"variant": name, "claim": claim.claim, "verdict": claim.verdict}
            yield row | {"measured": value, "low": low, "high": high}
