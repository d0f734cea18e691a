"""The part of the report that explains the gradient estimates, and what each method costs."""

from neurolab._core.tables import Table, display
from neurolab.analysis.gradients import Estimated
from neurolab.analysis.matching import with_p
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.analysis.tables import costs
from neurolab.attribution import Clamp
from neurolab.report import Blocks


def gradients_and_costs(part: TaskAnalysis) -> Blocks:
    blocks: Blocks = []
    if part.gradients:
        methods = [estimate.method for estimate in part.gradients]
        questions = " ".join(f"{method.title} asks {method.question}." for method in methods)
        if isinstance(part.keys.lesion, Clamp):
            questions += " A signal moves towards its intact mean."
        blocks.append(
            "Gradients estimate all lesions at once, on the recorded trials. Unlike the "
            "statistical measures they need the equations of circuit and body, so they cannot be "
            f"taken in an animal. {questions} Their sign is unreliable, so they are ranked "
            "by size. An edge that a sparse circuit lacks gets exactly 0, which flatters their ρ."
        )
    if part.has_small_deficits and part.gradients:
        signed = ", and ".join(_signed_agreement(part, estimate) for estimate in part.gradients)
        blocks.append(
            "Where each lesion is slight, as in a large network, the sign may be right after all. "
            f"With their signs kept, ρ is {signed}."
        )
    for estimate in part.gradients:
        lesions = estimate.lesions
        if lesions.total is not None:
            blocks.append(
                f"The integrated gradients add up to {display(float(lesions.deficit.sum()))}, "
                f"and making all those lesions at once costs {display(lesions.total)}. The two "
                "would agree for a smooth circuit and enough points (gradients.points). A wide gap "
                "means that the values are good for ranking at best, and not as amounts of score."
            )
    return [
        *blocks,
        "What each method cost in this run. Gradients run on torch and one thread, and a trial "
        "there is simulated forwards and then backwards:",
        Table.from_records(costs(part)),
    ]


def _signed_agreement(part: TaskAnalysis, estimate: Estimated) -> str:
    (match,) = (match for match in part.matches if match.measure == estimate.method)
    rho = part.compare(estimate.lesions.deficit, match.deficit).rank_correlation
    return f"{with_p(rho)} for the {estimate.method.title.lower()}"
