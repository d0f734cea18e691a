"""Pictures of an agent that several reports share: its training, its lives and its gaze."""

from collections.abc import Sequence

import numpy as np
from torch import Tensor

from neurolab.report import Picture, curves, paths
from neurolab.report.charts import Chart, Data
from neurolab.tasks import ForagingWorld, Trials
from neurolab.tasks.foraging_world import FOOD, POISON, POSE
from neurolab.training import Generation


def learning(history: Sequence[Generation], optimizer: str) -> Picture:
    generation, best, mean, validation = np.array(history).T
    lines = {"validation": validation, "population best": best, "population mean": mean}
    caption = (
        "Fitness is the score on a generation's training trials (with several tasks, their "
        "product). The validation line follows the best circuit so far on one fixed set of trials, "
        "and that circuit is the one analysed below."
    )
    if optimizer == "cmaes":
        caption += " A sudden drop is a fresh start; the fittest start is then continued."
    if optimizer == "gradient":
        caption += (
            " A generation is one update, and the population is the starts that are still running. "
            "They train on a relaxed task; validation is on the exact one."
        )
    png = curves.lines(generation, lines, "generation", "fitness")
    return Picture("learning", png, "Learning curve", caption)


def life(
    title: str, world: ForagingWorld, trials: Trials, behaviour: Tensor, trial: int
) -> paths.Life:
    """`behaviour` [trial, time, variable] was recorded on `trials`."""
    conditions, steps = trials.conditions[trial].numpy(), behaviour[trial].numpy()
    grid, places, eaten = conditions[POSE:].reshape(world.size, -1).T, steps[:, :2], steps[:, 3]
    return paths.Life(
        f"{title}: {eaten[-1] / world.food:.2f}",
        food=np.argwhere(grid == FOOD).astype(float),
        poison=np.argwhere(grid == POISON).astype(float),
        path=np.concatenate([conditions[None, :2], places]),
        meals=places[np.diff(eaten, prepend=0) != 0],
    )


def gaze(title: str, behaviour: Tensor) -> list[Chart]:
    """One fixation trial [time, variable], in x and in y."""
    steps, (looking, target, head) = np.arange(len(behaviour)), np.split(behaviour.numpy().T, 3)
    return [
        Chart(
            title,
            "step",
            name,
            [
                Data("gaze", steps, looking[axis]),
                Data("head", steps, head[axis]),
                Data("target", steps, target[axis], style="dashes"),
            ],
        )
        for axis, name in enumerate("xy")
    ]
