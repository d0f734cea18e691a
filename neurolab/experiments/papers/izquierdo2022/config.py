"""The experiment's settings. `conf/` has their defaults, with comments."""

from typing import Annotated, Literal

from pydantic import Field

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.attribution import Clamp
from neurolab.experiments.agents import FallingTasks
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.gradients import Gradients
from neurolab.experiments.lab.truth import Single

PAPERS_MEASURES = ("pearson", "mutual_information", "transfer_entropy")


@settings
@defaults_from("experiment/izquierdo2022")
class Izquierdo2022Config(LabConfig):
    """The lab's keys. `genome` is a file or a folder, and is analysed as it is."""

    experiment: Literal["izquierdo2022"] = "izquierdo2022"  # type: ignore[assignment]
    task: Annotated[FallingTasks, only("task", "multi")] = FallingTasks(name="multi")
    lesion: Annotated[Clamp, only("lesion", "clamp")] = Clamp()
    attribution: Annotated[Single, only("attribution", "single")] = Single()
    gradients: Gradients = IN_CONF
    runs: Annotated[int, Field(ge=1, le=10_000)] = IN_CONF

    def __post_init__(self) -> None:
        if self.task.name != "multi" or self.lesion.target != "edges":
            raise InputError("this experiment needs task=multi and lesion.target=edges")
        if not {*PAPERS_MEASURES} <= {*self.connectivity.measures}:
            raise InputError(f"keep {', '.join(PAPERS_MEASURES)} in connectivity.measures")
