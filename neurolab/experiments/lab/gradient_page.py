"""The part of the lab's report that explains the gradient estimates, and what each method costs."""

from neurolab._core.tables import Table, display
from neurolab.attribution import Clamp
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.findings import cost_records
from neurolab.experiments.lab.study import Study
from neurolab.experiments.pages import Blocks


def gradients_and_costs(config: LabConfig, study: Study) -> Blocks:
    blocks: Blocks = []
    if study.gradients:
        questions = " ".join(
            f"{one.method.title} asks {one.method.question}." for one in study.gradients
        )
        clamp = " A signal moves towards its intact mean." * isinstance(config.lesion, Clamp)
        blocks.append(
            "Gradients estimate all lesions at once, on the recorded trials. Unlike the "
            "statistical measures they need the equations of circuit and body, so they cannot be "
            f"taken in an animal. {questions}{clamp} Their sign is unreliable, so they are ranked "
            "by size. An edge that a sparse circuit lacks gets exactly 0, which flatters their ρ."
        )
    for one in study.gradients:
        if one.found.total is not None:
            blocks.append(
                f"The integrated gradients add up to {display(float(one.found.deficit.sum()))}, "
                f"and making all those lesions at once costs {display(one.found.total)}. The two "
                "would agree for a smooth circuit and enough points (gradients.points). A wide gap "
                "means that the values are good for ranking at best, and not as amounts of score."
            )
    rows = [{k: v for k, v in row.items() if k != "task"} for row in cost_records(config, study)]
    return [
        *blocks,
        "What each method cost in this run. Gradients run on torch and one thread, and a trial "
        "there is simulated forwards and then backwards:",
        Table.from_records(rows),
    ]
