"""The lab's settings. `conf/` holds the same defaults, with comments."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from neurolab.attribution import Clamp
from neurolab.connectivity.information import MAX_BINS, MAX_SHIFTS
from neurolab.engine import Engine
from neurolab.runs import Tracking
from neurolab.settings import NonNegative, settings
from neurolab.tasks import Affordance, FallingWorld, Size, Task
from neurolab.training import CMAES, GA, CTRNNGenotype


@settings
class Skip:
    """No training, or no lesions."""

    name: Literal["none"] = "none"


@settings
class FallingTasks(FallingWorld):
    name: Literal["affordance", "size", "multi"] = "affordance"

    def build(self) -> list[Task]:
        return [task(self) for task in (Affordance, Size) if self.name in (task.name, "multi")]


@settings
class Binning:
    """Equal bins over 0…1. The authors' 200 edges make 199.

    Attributes:
        saturation_bin: activity that is 1 to six digits has one more bin to itself, as it has
            in the authors' tables.
    """

    bins: Annotated[int, Field(ge=2, lt=MAX_BINS)] = 199
    saturation_bin: bool = True
    shifts: Annotated[int, Field(ge=1, le=MAX_SHIFTS)] = 1


@settings
class Thresholds:
    """See `neurolab.connectivity.compare`."""

    needed_deficit: NonNegative = 0.01
    negligible_deficit: NonNegative = 1e-4
    inferred_fraction: Annotated[float, Field(gt=0, le=1)] = 0.5


@settings
class LabConfig:
    out: Path
    experiment: Literal["lab"] = "lab"
    seed: Annotated[int, Field(ge=0, lt=2**63)] = 0
    engine: Engine = "auto"
    device: str = "cpu"
    genome: Path | None = None
    model: CTRNNGenotype = CTRNNGenotype()
    task: FallingTasks = FallingTasks()
    optimizer: Annotated[CMAES | GA | Skip, Field(discriminator="name")] = CMAES()
    lesion: Annotated[Clamp | Skip, Field(discriminator="name")] = Clamp()
    order: Annotated[int, Field(ge=1)] = 1
    connectivity: Binning = Binning()
    comparison: Thresholds = Thresholds()
    wandb: Tracking = Tracking()
