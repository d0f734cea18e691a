"""Parts that the experiments' reports share."""

from collections.abc import Mapping
from typing import Any, TypeAlias

from neurolab._core.settings import as_plain, flatten
from neurolab._core.tables import Table
from neurolab.experiments.inference import Inference
from neurolab.report import Picture, Section
from neurolab.report.connectivity import Matrix

Blocks: TypeAlias = list[str | Table | Picture]


def settings_section(config: object, results: Mapping[str, Any]) -> Section:
    used = {"engine used": results["engine"]} if "engine" in results else {}
    values = flatten(as_plain(config) | used | {"versions": results["versions"]}, ".")
    rows = [(key, "null" if value is None else str(value)) for key, value in values.items()]
    return Section("Settings", [Table(("key", "value"), rows)], folded=True)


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
