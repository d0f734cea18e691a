"""What the report says, for a reader who has not seen the paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import torch

from neurolab._core.intervals import Measured, jackknife_margin, student_margin
from neurolab._core.tables import Table, display
from neurolab.experiments.papers.claims import RULE, Claim, rule_table
from neurolab.experiments.papers.keinan2003.analyses import CURVE_LEVELS, Analysis
from neurolab.experiments.papers.keinan2003.command_neuron import MIN_MOVING, MIN_ZONE_BIAS
from neurolab.experiments.papers.keinan2003.findings import (
    command_line,
    command_table,
    notes,
    score_table,
)
from neurolab.experiments.papers.keinan2003.study import Study
from neurolab.experiments.papers.keinan2003.verdicts import error_ratio
from neurolab.report import Blocks, Picture, Section, connectivity, paths
from neurolab.report.agents import learning, life
from neurolab.report.charts import Chart, Data, charts
from neurolab.training import Generation

TITLE = "Informational lesions of an agent that forages"
LEAD = (
    "A large lesion pushes a circuit out of the regime that we want to understand. Keinan, "
    "Meilijson and Ruppin (2003) therefore let a lesioned neuron lose only a share λ of its "
    "information, and report that gentler lesions are easier to predict and show what matters in "
    "the long run. This page tests their claims on a newly evolved agent, in a reconstruction of "
    "their world."
)
_LEVEL, _ERROR = "lesion level λ", "normalised error"
_MAX_NEURONS_DRAWN = 10


def sections(
    study: Study, claims: Sequence[Claim], results: Mapping[str, Any], history: Sequence[Generation]
) -> list[Section]:
    config = study.agent.config
    verdicts: Blocks = [
        f"{RULE} The intervals cover the worlds and the fits. They do not cover evolution: this is "
        "one agent, and another seed may give other verdicts.",
        rule_table(claims),
        *notes(study),
    ]
    trained_on_them = getattr(config.optimizer, "trials", None) == "standard"
    unseen = "" if trained_on_them else " that evolution never saw"
    agent: Blocks = [
        study.agent.task.description,
        f"The scores are from {config.task.standard:,} worlds{unseen}: food minus "
        "poison, as a share of the food. An S agent's name gives its neurons; a G agent must also "
        "close its mouth between meals.",
        score_table(study),
        *([learning(history, config.optimizer.name)] if history else []),
    ]
    return [
        Section("Verdicts", verdicts),
        Section("The agent", agent),
        Section("Command neurons", _commands(study)),
        Section("Predicting lesions", _errors(study)),
        Section("Contributions", [_contributions(study), _silencing(study)]),
        Section("Synapses", _synapses(study)),
    ]


def _commands(study: Study) -> Blocks:
    search, task = study.commands, study.agent.task
    shown = search.command or max(
        search.candidates, key=lambda one: np.nan_to_num(abs(one.zone_bias))
    )
    state = shown.grazing_state
    titles = ["intact", *(f"unit {shown.unit} held at {value}" for value in (state, 1 - state))]
    lives = [
        life(title, task.world, task.recording_trials(), behaviour[None], 0)
        for title, behaviour in zip(titles, [search.intact_life, *shown.lives], strict=True)
    ]
    return [
        "An agent explores in straight lines and grazes with many turns. Away from the walls, this "
        f"one turns on {display(search.intact.turning_inside)} of its steps inside the food zone "
        f"and {display(search.intact.turning_outside)} outside. A command neuron fires at a rate "
        f"that differs by {MIN_ZONE_BIAS:g} or more between the two (its zone bias). Held at its "
        "state of the zone, it makes the agent turn more than midway between those rates even "
        "outside; held at the other, less than midway even inside. Either way the agent must still "
        f"move on {MIN_MOVING:.0%} of its steps.",
        command_line(study),
        Picture(
            "paths",
            paths.lives(lives, task.world.size, task.world.zone),
            "One world, three lives",
            "The first recorded world, with each life's score. The shaded corner is the food zone.",
        ),
        command_table(study),
    ]


def _errors(study: Study) -> Blocks:
    config, levels = study.agent.config, list(study.neurons)
    runs = [analysis.runs for analysis in study.neurons.values()]
    errors = np.stack([one.error for one in runs], 1)
    data = [Data("fitted to all", levels, errors.mean(0), jackknife_margin(errors))]
    if study.from_few:
        few, margins = zip(
            *((one.few.error.mean(), one.margin) for one in study.from_few.values()), strict=True
        )
        data.append(Data(f"fitted to {config.neurons.few}", levels, few, margins))
    data += [
        Data("to all, with noise", levels, [one.raw_error.mean() for one in runs], style="dashes"),
        Data("noise floor", levels, [one.noise_floor.mean() for one in runs], style="dashes"),
    ]
    curve = Data("", CURVE_LEVELS, study.curve.mean(1), student_margin(study.curve.T))
    both = [
        Chart("All neurons lesioned", _LEVEL, "score", [curve]),
        Chart("FCA", _LEVEL, _ERROR, data, log_y=True),
    ]
    ends = {config.fca.pieces: (runs[0], runs[-1]), **study.by_pieces}
    sensitivity = [
        (
            str(pieces),
            *(str(Measured.jackknife(one.error)) for one in pair),
            str(error_ratio(*pair)),
        )
        for pieces, pair in sorted(ends.items())
    ]
    return [
        "Functional contribution analysis (FCA) predicts the score under any set of lesions as a "
        "rising function f of the summed contributions of the intact neurons. Its normalised error "
        f"is the share of the variance that it leaves unexplained. Each of the "
        f"{len(study.silenced.scores.masks):,} sets met the same {config.neurons.worlds:,} worlds. "
        "The noise floor is the error that their finite number would give a perfect model; it is "
        "taken out of every error unless stated.",
        Picture(
            "levels",
            charts(both),
            "Performance and error against λ (the paper's figures 4, 5 and 8A)",
            "Bars are 95% intervals. The fit to all sets is scored on those same sets, as in the "
            "paper; a fit to a few is scored on the others. An error that is lost in the noise "
            "may be missing.",
        ),
        Picture(
            "fits",
            charts([_fit(f"λ = {level:g}", study.neurons[level]) for level in (1, levels[0])]),
            "The fitted function",
            "Each point is one set of lesioned neurons.",
        ),
        "The paper does not say how much f is smoothed. The errors with fewer and more pieces:",
        Table(("pieces", f"λ = {levels[0]:g}", "λ = 1", "ratio"), sensitivity),
        *_other_agents(study),
    ]


def _other_agents(study: Study) -> Blocks:
    rows = [
        (name, *(str(Measured.jackknife(one.runs.error)) for one in levels.values()))
        for name, levels in study.others.items()
    ]
    table = Table(("agent", "λ = 1", "λ = 0.5"), rows)
    return ["The errors for the other agents (the paper's figure 7):", table] if rows else []


def _fit(title: str, analysis: Analysis) -> Chart:
    fit, table = analysis.runs.fits[0], analysis.scores.without(0).table
    total = table.intact.double() @ fit.values
    along = torch.linspace(float(total.min()), float(total.max()), 100)
    data = [Data("measured", total, table.scores, style="points"), Data("f", along, fit.f(along))]
    return Chart(title, "summed contributions of the intact elements", "score", data)


def _contributions(study: Study) -> Picture:
    levels, command = list(study.neurons), study.commands.command
    values = np.stack([analysis.runs.values for analysis in study.neurons.values()], 1)
    means, margins = values.mean(0), jackknife_margin(values)
    drawn = np.sort(np.argsort(-np.abs(means).max(0))[:_MAX_NEURONS_DRAWN])
    lines = [
        Data(
            f"unit {unit}" + " (command)" * bool(command and command.unit == unit),
            levels,
            means[:, unit],
            margins[:, unit],
        )
        for unit in drawn
    ]
    distance = Data("", levels, np.linalg.norm(means - means[-1], axis=1))
    both = [
        Chart("Each neuron", _LEVEL, "contribution", lines),
        Chart("All neurons", _LEVEL, "distance from the contributions at λ = 1", [distance]),
    ]
    return Picture(
        "contributions",
        charts(both),
        "Contributions against λ (the paper's figure 6)",
        "Their magnitudes sum to 1. The last four units are the motors: forward, left, right and "
        "mouth. Their lesions change only what the network hears from them.",
    )


def _silencing(study: Study) -> Picture:
    lowest, units = min(study.neurons), np.arange(study.agent.circuit.units)
    kinds = {
        "silenced": study.silenced,
        "λ = 1": study.neurons[1],
        f"λ = {lowest:g}": study.neurons[lowest],
    }
    bars = [
        Data(name, units, one.runs.values.mean(0), jackknife_margin(one.runs.values), "bars")
        for name, one in kinds.items()
    ]
    shares = {name: one.shapley_shares() for name, one in kinds.items()}
    exact = [
        Data(name, units, one, style="bars") for name, one in shares.items() if one is not None
    ]
    both = [
        Chart("FCA", "unit", "contribution", bars),
        Chart("Shapley values", "unit", "share", exact),
    ]
    errors = "; ".join(
        f"{name}, {Measured.jackknife(one.runs.error)}" for name, one in kinds.items()
    )
    return Picture(
        "silencing",
        charts(both if exact else both[:1]),
        "Silencing against stochastic and gentle lesions",
        f"FCA's errors: {errors}." + " Shapley values need no fitted model." * bool(exact),
    )


def _synapses(study: Study) -> Blocks:
    sizes, units = study.agent.config.synapses, study.agent.circuit.units
    matrices = [
        connectivity.Matrix(f"λ = {level:g}", one.runs.values.mean(0).reshape(units, units), True)
        for level, one in study.synapses.items()
    ]
    rows = [
        (
            f"{level:g}",
            *(
                str(Measured.jackknife(values))
                for values in (one.runs.error, one.runs.raw_error, one.runs.noise_floor)
            ),
        )
        for level, one in study.synapses.items()
    ]
    return [
        f"Each of the {units**2} recurrent synapses is lesioned with probability {sizes.share:g}. "
        f"FCA is fitted to {sizes.training:,} such sets and tested on {sizes.test:,} others, each "
        f"on {sizes.worlds:,} worlds.",
        Table(("λ", "error", "with noise", "noise floor"), rows),
        Picture(
            "synapses",
            connectivity.matrices(matrices, 2, [*map(str, range(units))], diagonal=True),
            "Synaptic contributions (the paper's figure 9)",
            "Each cell is the synapse from its row to its column. Negative values are drawn as 0.",
        ),
        Picture(
            "synapse_fits",
            charts([_fit(f"λ = {level:g}", one) for level, one in study.synapses.items()]),
            "The fitted function on the test sets",
            "Each point is one set of lesioned synapses that the fit never saw.",
        ),
    ]
