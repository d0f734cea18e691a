"""The study as results.json and tables."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from neurolab._core.intervals import Floats, jackknife_margin, student_margin
from neurolab._core.tables import Cell, Table
from neurolab.analysis.inference import EDGE_COLUMNS
from neurolab.experiments.papers.claims import Claim, verdict_table
from neurolab.experiments.papers.keinan2003.analyses import CURVE_LEVELS
from neurolab.experiments.papers.keinan2003.fits import Runs
from neurolab.experiments.papers.keinan2003.study import Study
from neurolab.experiments.papers.keinan2003.verdicts import share_gain
from neurolab.experiments.transition import Findings

Record = dict[str, Cell]


def gather(study: Study, claims: Sequence[Claim], engine: str) -> Findings:
    config, command = study.agent.config, study.commands.command
    results = {
        "experiment": config.experiment,
        "seed": config.seed,
        "engine": engine,
        "scores": {config.task.name: study.scores[config.agent_name].value},
        "generalisation": {config.task.name: study.generalisation},
        "agents": {name: score._asdict() for name, score in study.scores.items()},
        "command_neuron": command and command.unit,
        "claims": [claim.as_json() for claim in claims],
        "notes": {config.task.name: notes(study)},
    }
    curve = zip(
        CURVE_LEVELS.round(2), study.curve.mean(1), student_margin(study.curve.T), strict=True
    )
    tables = {
        "claims": Table.from_records([claim.record() for claim in claims]),
        "levels": Table(("level", "score", "margin"), np.array([*curve]).tolist()),
        "errors": Table.from_records([*_error_records(study)]),
        "contributions": Table.from_records([*_contribution_records(study)]),
        "units": command_table(study),
        "edges": Table.from_records([*_synapse_records(study)]),
    }
    return Findings(
        results,
        tables,
        [score_table(study), verdict_table(claims), command_line(study), *notes(study)],
    )


def notes(study: Study) -> list[str]:
    found, config = [], study.agent.config
    if study.scores[config.agent_name].value < study.scores["scripted"].value / 2:
        found.append("The agent forages poorly, so the verdicts say little. Evolve it for longer.")
    for key, analyses in (("neurons", study.neurons), ("synapses", study.synapses)):
        if any(np.isnan(one.runs.error).any() for one in analyses.values()):
            found.append(
                f"Some errors are undefined, because lesions of {key} change the score less than "
                f"noise does. Raise {key}.worlds."
            )
    if not study.from_few:
        found.append("There are no more configurations than neurons.few, so that fit was skipped.")
    return found


def score_table(study: Study) -> Table:
    rows = [(name, str(score)) for name, score in study.scores.items()]
    return Table(("agent", "score (95% interval)"), rows)


def command_line(study: Study) -> str:
    command = study.commands.command
    if command is None:
        return "No neuron of this agent meets the rule for a command neuron."
    mode = "firing" if command.grazing_state else "silent"
    said = f"Unit {command.unit} is the command neuron: the agent grazes while it is {mode}."
    others = [
        f"unit {one.unit}, {share_gain(study, one.unit)}"
        for one in study.commands.qualified
        if one is not command
    ]
    if not others:
        return said
    return (
        f"{said} Others meet the rule with a weaker switch, and as λ falls their shares change by: "
        f"{'; '.join(others)}."
    )


def command_table(study: Study) -> Table:
    records: list[Record] = [
        {
            "unit": one.unit,
            "zone_bias": one.zone_bias,
            "grazing_turns_outside": one.grazing.turning_outside,
            "exploring_turns_inside": one.exploring.turning_inside,
            "least_moving": min(one.grazing.moving, one.exploring.moving),
            "commands": "yes" if one.commands(study.commands.intact) else "no",
        }
        for one in study.commands.candidates
    ]
    return Table.from_records(records)


def _neuron_runs(study: Study) -> Iterator[tuple[Record, Runs, Floats | None]]:
    """Each analysis of neurons: what it was, its runs, and any Shapley shares."""
    config = study.agent.config
    for name, levels in {config.agent_name: study.neurons, **study.others}.items():
        for level, one in levels.items():
            what: Record = {"agent": name, "lesion": "ilm", "level": level, "fitted_to": "all"}
            yield what, one.runs, one.shapley_shares()
    for level, pair in study.from_few.items():
        what = {"agent": config.agent_name, "lesion": "ilm", "level": level, "fitted_to": "few"}
        yield what, pair.few, None
    what = {"agent": config.agent_name, "lesion": "silence", "level": None, "fitted_to": "all"}
    yield what, study.silenced.runs, study.silenced.shapley_shares()


def _error_records(study: Study) -> Iterator[Record]:
    def record(what: Record, runs: Runs) -> Record:
        few = next((pair for pair in study.from_few.values() if pair.few is runs), None)
        return what | {
            "error": float(runs.error.mean()),
            "margin": few.margin if few else float(jackknife_margin(runs.error)),
            "raw_error": float(runs.raw_error.mean()),
            "noise_floor": float(runs.noise_floor.mean()),
        }

    for what, runs, _ in _neuron_runs(study):
        yield record({"target": "units", **what}, runs)
    for level, analysis in study.synapses.items():
        what = {"target": "edges", "agent": study.agent.config.agent_name, "lesion": "ilm"}
        yield record(what | {"level": level, "fitted_to": "training"}, analysis.runs)


def _contribution_records(study: Study) -> Iterator[Record]:
    for what, runs, shares in _neuron_runs(study):
        for unit, values in enumerate(runs.values.T):
            fitted = {"unit": unit, "fca": float(values.mean()), "sd": float(values.std(ddof=1))}
            yield what | fitted | {"shapley_share": None if shares is None else float(shares[unit])}


def _synapse_records(study: Study) -> Iterator[Record]:
    columns = {f"fca_{level:g}": one.runs.values.mean(0) for level, one in study.synapses.items()}
    for at, (source, target) in enumerate(product(range(study.agent.circuit.units), repeat=2)):
        row: Record = dict.fromkeys(["task", "source", "target", *EDGE_COLUMNS])
        row |= {"task": study.agent.task.name, "source": source, "target": target}
        yield row | {name: float(values[at]) for name, values in columns.items()}
