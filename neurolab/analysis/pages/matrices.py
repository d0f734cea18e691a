"""The matrices of the measures, and beside them those of the lesions."""

from neurolab.analysis.inference import Inference
from neurolab.analysis.keys import Skip
from neurolab.analysis.lesioning import deficit_title
from neurolab.analysis.one_task import TaskAnalysis
from neurolab.analysis.pages.lesions import lesion_sentence
from neurolab.plot.style import Figure
from neurolab.report import Picture, connectivity
from neurolab.report.connectivity import Matrix


def inferred_matrices(inference: Inference, directed: bool) -> list[Matrix]:
    return [
        Matrix(f"{measure.title} ({measure.unit})", estimate.magnitude.numpy(), is_truth=False)
        for measure, estimate in inference.estimates.items()
        if estimate.directed == directed
    ]


def matrices_caption(inference: Inference) -> str:
    questions = " ".join(f"{m.title} asks {m.question}." for m in inference.estimates)
    return (
        "Each cell is the link from its row to its column. Darker is stronger; grey is undefined, "
        f"or a signal with itself. {questions}"
    )


def side_by_side(part: TaskAnalysis) -> Picture:
    caption = matrices_caption(part.inference)
    if not isinstance(part.keys.lesion, Skip):
        lesion = lesion_sentence(part.keys.lesion)
        caption += f" Red is the ground truth, in units of score. {lesion}"
    if part.truth and not part.truth.by_unit:
        caption += (
            " Measures without a direction meet both directions at once, and directed ones "
            "meet one. A perfect measure would look like the red matrix that follows it."
        )
    if part.gradients:
        caption += " Last come estimates from gradients, which are explained below."
    tables = _all_matrices(part)
    png = connectivity.matrices(tables, _columns(tables), part.inference.series.names)
    return Picture(f"{part.task.name}_matrices", png, "Connectivity side by side", caption)


def draw_side_by_side(part: TaskAnalysis) -> Figure:
    tables = _all_matrices(part)
    return connectivity.shown_matrices(tables, _columns(tables), part.inference.series.names)


def _columns(tables: list[Matrix]) -> int:
    return 2 if len(tables) == 4 else 3


def _all_matrices(part: TaskAnalysis) -> list[Matrix]:
    """Each ground truth follows the measures that meet it."""
    tables = []
    for directed in (False, True):
        tables += inferred_matrices(part.inference, directed)
        # Lesions of units have one table, which comes after all the measures.
        if part.truth and (directed or not part.truth.by_unit):
            name = part.truth.against[directed]
            title = deficit_title(name)
            deficit = part.truth.deficits[name].numpy()
            tables.append(Matrix(title[0].upper() + title[1:], deficit, is_truth=True))
    for estimate in part.gradients:
        title = f"{estimate.method.title} ({estimate.method.unit})"
        tables.append(Matrix(title, estimate.lesions.deficit.abs().numpy(), is_truth=False))
    return tables
