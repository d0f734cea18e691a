"""The experiment's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.analysis.gradients import Gradients
from neurolab.analysis.lesioning import Single
from neurolab.attribution import Clamp
from neurolab.experiments.choices import FallingTasks
from neurolab.experiments.lab.config import LabConfig

PAPERS_MEASURES = ("pearson", "mutual_information", "transfer_entropy")


@settings
@defaults_from("experiment/izquierdo2022")
class Izquierdo2022Config(LabConfig):
    """The keys of `experiment=izquierdo2022`, for `run_izquierdo2022`.

    Attributes:
        runs: how many agents to evolve.
        genome: a genome, or a folder of them to choose from, to analyse as it is instead.
        task, lesion, attribution: they must stay "multi", a clamp of edges, and "single".
        screening, groups: they must stay off, since the paper lesions every edge on its own.
        connectivity: it must keep the paper's three measures.
        experiment: always "izquierdo2022".
        out, resume, reanalyse, trust, objective: as in `LabConfig`.
        seed, wandb, engine, device: as in `LabConfig`.
        model, optimizer, data, read, network, gradients, order, comparison: as in `LabConfig`.
    """

    experiment: Literal["izquierdo2022"] = "izquierdo2022"  # type: ignore[assignment]
    task: Annotated[FallingTasks, only("task", "multi")] = FallingTasks(name="multi")
    lesion: Annotated[Clamp, only("lesion", "clamp")] = Clamp()
    attribution: Annotated[Single, only("attribution", "single")] = Single()
    gradients: Gradients = IN_CONF
    runs: Annotated[int, Field(ge=1, le=10_000)] = IN_CONF

    def __post_init__(self) -> None:
        if self.task.name != "multi" or self.lesion.target != "edges":
            raise InputError("this experiment needs task=multi and lesion.target=edges")
        if isinstance(self.screening.above, int) or self.groups:
            raise InputError("this experiment lesions each edge; leave out screening and groups")
        if not {*PAPERS_MEASURES} <= {*self.connectivity.measures}:
            raise InputError(f"keep {', '.join(PAPERS_MEASURES)} in connectivity.measures")
