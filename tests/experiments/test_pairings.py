"""The table of pairings in the docs, held to what the lab accepts."""

import itertools
import math
import re
from pathlib import Path

import pytest

from neurolab._core.plain import as_plain
from neurolab._core.randomness import stream
from neurolab.cli.command import CONF
from neurolab.engine import rollout
from neurolab.experiments import LabConfig, ProjectionsConfig
from neurolab.experiments.agents import engine_for, starting_genes
from neurolab.experiments.lab.subject import check_subject, subject_of
from neurolab.tasks.base import in_steps_of
from neurolab.training import train

pytestmark = pytest.mark.slow


def documented():
    page = (Path(__file__).parents[2] / "docs/measurements.md").read_text("utf-8")
    section = page.partition("## Every pairing")[2].partition("\n## ")[0]
    lines = re.findall(r"^\|(.*)\|$", section, re.MULTILINE)
    head, _, *rows = ([cell.strip(" `") for cell in line.split("|")] for line in lines)
    return {
        (row[0], row[1], optimizer): cell
        for row in rows
        for optimizer, cell in zip(head[2:], row[2:], strict=True)
    }


# A model or a task that the table does not name yet has tests of its own.
MODELS = sorted({model for model, _, _ in documented()})
TASKS = sorted({task for _, task, _ in documented()} | {"spontaneous"})
OPTIMIZERS = sorted({file.stem for file in (CONF / "optimizer").glob("*.yaml")} - {"none"})


@pytest.mark.parametrize(
    ("model", "task", "optimizer"), list(itertools.product(MODELS, TASKS, OPTIMIZERS))
)
def test_a_pairing_trains_or_is_refused_as_documented(model, task, optimizer, small_world):
    world = {
        "foraging": {"standard": 8, "recording": 8, "generalisation": 8},
        "spontaneous": {},
        "density": {},
        "synchronization": {},
        "fixation": {"training_steps": 20},
    }
    size = {"starts": 2} if optimizer == "gradient" else {"population": 4}
    size |= {"elites": 2, "lucky": 1} if optimizer == "bit_ga" else {}

    def checked():
        config = (ProjectionsConfig if task == "spontaneous" else LabConfig)(
            out="unused",
            model={"name": model},
            task=world.get(task, as_plain(small_world)) | {"name": task},
            optimizer={"name": optimizer, "generations": 2, "trials": 4, **size},
            lesion={"name": "none"},
            connectivity={"measures": ["pearson"]},
        )
        subject = subject_of(config)
        check_subject(subject, config.model, config.optimizer)
        starting_genes(subject.objective, config.optimizer, None)
        assert engine_for(subject.objective) == "compiled"
        return config, subject.objective.genotype, subject.objective.tasks

    if documented().get((model, task, optimizer), "Refused") == "Refused":
        with pytest.raises(ValueError, match=r"Use (optimizer|model|task)=|need optimizer=none"):
            checked()
        return
    config, genotype, tasks = checked()
    trained = train(genotype, tasks, config.optimizer)
    circuit, random = genotype.decode(trained.genes.float(), tasks[0]), stream(0, "validation")
    factor = min(getattr(config.optimizer, "step_factors", [1]))
    drawn = [one.random_trials(1024, random) for one in tasks]
    scores = [
        rollout(circuit, one, in_steps_of(factor * trials.dt, trials)).score
        for one, trials in zip(tasks, drawn, strict=True)
    ]
    assert trained.history[-1].validation == pytest.approx(float(math.prod(scores)))
