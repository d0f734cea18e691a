"""What the report says, for a reader who has not seen the paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from neurolab._core.tables import Cell, Table, display
from neurolab.experiments.papers.claims import RULE, Claim, rule_table
from neurolab.experiments.papers.seth2005 import figures
from neurolab.experiments.papers.seth2005.behaviour_page import behaviour
from neurolab.experiments.papers.seth2005.config import CONDITIONS
from neurolab.experiments.papers.seth2005.study import Study
from neurolab.experiments.transition import Findings
from neurolab.report import Blocks, Section

TITLE = "Causal connectivity of evolved networks during behaviour"
LEAD = (
    "A small network moves a head and an eye to follow a target. C-networks evolve in a complex "
    "context, S-networks in a simple one, and R-networks are random. Seth (2005) reports that the "
    "Granger causality among their neurons is densest during rich behaviour, runs from vision to "
    "the motors, and predicts what lesions do. This page tests his claims on a reconstruction: the "
    "paper does not give its model's equations, so a verdict here is about ours."
)
_SHORT = {"reproduced": "yes", "not reproduced": "no", "inconclusive": "open"}


def sections(
    study: Study, claims: Sequence[Claim], findings: Findings, results: Mapping[str, Any]
) -> list[Section]:
    config = study.config
    verdicts: Blocks = [
        f"{RULE} The intervals are Student's, over the {config.networks} networks of a kind, since "
        "the neurons of one network are not independent.",
        rule_table(claims),
        "Whether the complex context beats the noise context depends on the strength of that "
        f"noise, which the paper does not give; here it is {config.task.input_noise:g}. Strong "
        "independent inputs make every link from an input easy to find.",
    ]
    key = (
        "A condition is named by the kind of network and then the context: C for complex, S for "
        "simple and R for random noise. The inputs are the gaze's error (v), the eye in the head "
        "(e) and the head (h), and the motors drive the head (H) and the eye (E). A profile is the "
        f"{config.task.steps - config.discard} step-to-step changes of these ten neurons in one "
        f"trial. Links are F tests of order {config.order} at {config.alpha:g} (correction: "
        f"{config.correction})."
    )
    tests = (
        "Differences between conditions, with the p of a two-tailed t test: paired within a kind "
        "and Welch's between kinds, and not corrected for their number."
    )
    found = [
        Section("Verdicts", verdicts),
        Section("Behaviour", behaviour(study)),
        Section("Typical networks", [key, *study.causal.granger.notes, *figures.graphs(study)]),
        Section(
            "All networks", [*figures.groups(study), tests, _tests(findings.tables["group_tests"])]
        ),
        Section("Lesions", [*figures.lesions(study)]),
        Section("Does a VAR suit the profiles?", _model_checks(study)),
    ]
    if study.variants:
        found.append(Section("Sensitivity", _sensitivity(findings.tables["sensitivity"])))
    return [*found]


def _tests(tests: Table) -> Table:
    rows: dict[str, dict[str, Cell]] = {}
    for test in tests.records():
        name, p = f"{test['first']} − {test['second']}", test["p"]
        odds = "n/a" if not isinstance(p, float) else "p<0.001" if p < 0.001 else f"p={p:.3f}"
        cell = f"{display(test['difference'])} ({odds})"
        rows.setdefault(name, {"conditions": name})[str(test["measure"]).replace("_", " ")] = cell
    return Table.from_records(list(rows.values()))


def _model_checks(study: Study) -> Blocks:
    order, *others = (
        np.vstack([values.reshape(len(CONDITIONS), -1), study.whole_model_checks[name]])
        for name, values in study.model_checks.items()
    )
    names = (*CONDITIONS, f"CC, all {study.config.model.units} units")
    spans = [f"{row.min():g} to {row.max():g}" for row in order]
    rows = zip(names, spans, *(np.mean(values, 1).tolist() for values in others), strict=True)
    return [
        "BIC chooses among orders 2 to 10, or as many as the samples allow for all units. The "
        "other columns are means over the networks. A "
        "neuron is stationary if the ADF test rejects a unit root, and its residuals are white if "
        "the Ljung-Box test does not reject. The paper reads that test the other way round. Where "
        "residuals are not white, the F tests' p-values are only approximate. Differencing a "
        "signal that was stationary already is one cause of that.",
        Table(("condition", "order by BIC", "adjusted R²", "stationary", "white"), rows),
    ]


def _sensitivity(variants: Table) -> Blocks:
    rows: dict[Cell, dict[str, Cell]] = {}
    for one in variants.records():
        cell = f"{_SHORT[str(one['verdict'])]}: {display(one['measured'])}"
        rows.setdefault(one["claim"], {"claim": one["claim"]})[str(one["variant"])] = cell
    return [
        "The causal claims again, with one choice changed: yes is reproduced, no is not, and open "
        "is inconclusive. For other noise the same networks are recorded again, but not evolved or "
        "lesioned again. Another trial does not affect the last four, which use every trial. "
        "Input noise is that of the noise context alone.",
        Table.from_records(list(rows.values())),
    ]
