"""The paper's claims, each as one quantity and a bound."""

import math

import numpy as np

from neurolab._core.intervals import Floats, Measured
from neurolab.experiments.papers.claims import Claim
from neurolab.experiments.papers.keinan2003.fits import Runs
from neurolab.experiments.papers.keinan2003.study import Study


def claims(study: Study) -> list[Claim]:
    return [*_performance(study), *_errors(study), *_contributions(study), *_comparisons(study)]


def error_ratio(runs: Runs, reference: Runs) -> Measured:
    """Taking out the noise floor can leave an error just below 0, which means 0."""
    ratio = Measured.jackknife(_ratio(runs.error, reference.error))
    return Measured(*(max(end, 0) for end in ratio)) if ratio.high > 0 else Measured()


def share_gain(study: Study, unit: int) -> Measured:
    """From λ = 1 to the lowest level."""
    gentle, stochastic = (_trusted(study.neurons[level].runs) for level in (min(study.neurons), 1))
    return Measured.jackknife((gentle - stochastic)[:, unit])


def _trusted(runs: Runs) -> Floats:
    """The contributions [run, unit], or NaN where they were fitted mostly to noise."""
    return np.where(np.isnan(runs.error)[:, None], math.nan, runs.values)


def _worst(by_level: list[Floats]) -> Measured:
    """Over the runs of the level with the greatest mean."""
    return Measured.mean(by_level[np.argmax(np.mean(by_level, 1))]) if by_level else Measured()


def _moved(one: Floats, other: Floats) -> Floats:
    """The share of all contribution that differs between two sets of runs [run, unit]."""
    return _ratio(np.abs(one - other).sum(1), 2 * np.abs(one).sum(1))


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return top / np.where(bottom > 0, bottom, math.nan)


def _performance(study: Study) -> list[Claim]:
    parts = study.curve.shape[1]
    curves = np.stack([np.delete(study.curve, part, 1).mean(1) for part in range(parts)])
    largest_step = np.abs(np.diff(curves)).max(1)
    largest_rise = (curves - np.minimum.accumulate(curves, 1)).max(1)
    roughness = _ratio(np.maximum(largest_step, largest_rise), curves[:, 0] - curves[:, -1])
    return [
        Claim(
            "Performance falls smoothly with λ",
            "Monotonic and very smooth (fig. 4)",
            "The largest step between levels 0.01 apart, or any rise, over the whole fall,",
            "below",
            0.1,
            Measured.jackknife(roughness),
        )
    ]


def _errors(study: Study) -> list[Claim]:
    levels, few = np.array(list(study.neurons)), study.agent.config.neurons.few
    errors = np.stack([analysis.runs.error for analysis in study.neurons.values()])
    centred = levels - levels.mean()
    pairs = study.from_few.values()
    return [
        Claim(
            "FCA's error falls as λ falls",
            "Monotonically (fig. 5)",
            "The slope of the error against λ",
            "above",
            0,
            Measured.jackknife(centred @ errors / (centred @ centred)),
        ),
        Claim(
            "It falls by an order of magnitude",
            "At least tenfold (§5)",
            f"The error at λ = {levels[0]:g} over that at λ = 1",
            "below",
            0.1,
            error_ratio(study.neurons[levels[0]].runs, study.neurons[1].runs),
        ),
        Claim(
            f"{few} configurations suffice",
            "They generalise well at every level (fig. 8)",
            f"The error that fitting only {few} adds on the rest, at its worst level,",
            "below",
            0.02,
            _worst([pair.added_error for pair in pairs]),
        ),
        Claim(
            f"{few} give the same contributions",
            "Very similar at every level (fig. 8B and C)",
            "The share of all contribution that differs from the full fit's, at its worst level,",
            "below",
            0.05,
            _worst([_moved(_trusted(pair.few), pair.full.values) for pair in pairs]),
        ),
    ]


def _contributions(study: Study) -> list[Claim]:
    levels, command = list(study.neurons), study.commands.command
    values = [_trusted(analysis.runs) for analysis in study.neurons.values()]
    remaining = _moved(values[0], values[1]) * levels[0] / (levels[1] - levels[0])
    return [
        Claim(
            "Contributions approach limits",
            "They level off as λ falls (fig. 6)",
            f"The share of all contribution that would still move below λ = {levels[0]:g}, at its "
            f"pace since {levels[1]:g},",
            "below",
            0.05,
            Measured.jackknife(remaining),
        ),
        Claim(
            "A command neuron's share grows as λ falls",
            "From third place to almost half (fig. 6D)",
            f"Its contribution at λ = {levels[0]:g} minus that at λ = 1",
            "above",
            0,
            share_gain(study, command.unit) if command else Measured(),
        ),
    ]


def _comparisons(study: Study) -> list[Claim]:
    pairs = {"The synaptic fit": ("0.007 against 0.078 (§4d)", study.synapses)}
    pairs |= {f"The fit of {name}": ("Better (fig. 7)", one) for name, one in study.others.items()}
    halved = [
        Claim(
            f"{subject} improves at λ = 0.5",
            paper,
            "The error at λ = 0.5 over that at λ = 1",
            "below",
            1,
            error_ratio(levels[0.5].runs, levels[1].runs),
        )
        for subject, (paper, levels) in pairs.items()
    ]
    silencing = Claim(
        "Stochastic lesions are predicted better than silencing",
        "Much better (§1, citing Aharonov et al. 2003)",
        "The error at λ = 1 over that under silencing",
        "below",
        1,
        error_ratio(study.neurons[1].runs, study.silenced.runs),
    )
    return [*halved, silencing]
