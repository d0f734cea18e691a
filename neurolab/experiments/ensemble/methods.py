"""What is ranked: measures of a recording, baselines, and estimates from gradients."""

from typing import NamedTuple

from neurolab.experiments.ensemble.config import EnsembleConfig

RECORDED, BASELINE, WHITE_BOX = "From a recording", "Baselines", "From the circuit itself"


class Ranked(NamedTuple):
    name: str
    title: str
    kind: str


CHANCE = Ranked("chance", "Chance", BASELINE)
VARIABILITY = Ranked("variability", "The source's variability", BASELINE)
BOTH_ENDS = Ranked("both_variabilities", "Both ends' variability", BASELINE)
WEIGHT = Ranked("weight", "|Weight|", WHITE_BOX)
DRIVE = Ranked("weight_variability", "|Weight| × the source's variability", WHITE_BOX)
GRADIENT = Ranked("lesion_gradient", "Lesion gradient", WHITE_BOX)
INTEGRATED = Ranked("integrated_gradients", "Integrated gradients", WHITE_BOX)


def ranked_methods(config: EnsembleConfig) -> list[Ranked]:
    measures = [Ranked(one.name, one.title, RECORDED) for one in config.connectivity.chosen()]
    gradients = [GRADIENT, INTEGRATED] * bool(config.gradients.points)
    return [*measures, VARIABILITY, BOTH_ENDS, CHANCE, WEIGHT, DRIVE, *gradients]
