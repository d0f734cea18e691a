"""What is ranked: measures of a recording, baselines, and estimates from gradients."""

from typing import NamedTuple

from neurolab._core.errors import InputError
from neurolab.analysis.measures.settings import Measures

RECORDED = "From a recording"
BASELINE = "Baselines"
WHITE_BOX = "From the circuit itself"
KINDS = (RECORDED, BASELINE, WHITE_BOX)


class Method(NamedTuple):
    """A way to rate every link. Its `kind` is one of the `KINDS`."""

    name: str
    title: str
    kind: str


CHANCE = Method("chance", "Chance", BASELINE)
VARIABILITY = Method("variability", "The source's variability", BASELINE)
BOTH_ENDS = Method("both_variabilities", "Both ends' variability", BASELINE)
WEIGHT = Method("weight", "|Weight|", WHITE_BOX)
DRIVE = Method("weight_variability", "|Weight| × the source's variability", WHITE_BOX)
GRADIENT = Method("lesion_gradient", "Lesion gradient", WHITE_BOX)
INTEGRATED = Method("integrated_gradients", "Integrated gradients", WHITE_BOX)


def methods_to_rank(measures: Measures, with_gradients: bool) -> list[Method]:
    """Refuses a user's measure that has the name of another method."""
    methods = [Method(measure.name, measure.title, RECORDED) for measure in measures.chosen()]
    methods += [VARIABILITY, BOTH_ENDS, CHANCE, WEIGHT, DRIVE]
    if with_gradients:
        methods += [GRADIENT, INTEGRATED]
    names = [method.name for method in methods]
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"There is a method called {name} already. Rename your function.")
    return methods
