"""The lab's settings. `conf/` holds the same defaults, with comments."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from neurolab.attribution import Clamp
from neurolab.engine import Engine
from neurolab.experiments.measures import BinCount, Measures, Order
from neurolab.runs import Tracking
from neurolab.settings import NonNegative, Seed, settings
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
class LabMeasures(Measures):
    """The authors' binning: 200 edges from 0 to 1, and one more bin for saturated activity."""

    bins: BinCount | None = 199
    limits: tuple[float, float] | None = (0.0, 1.0)
    saturation_bin: bool = True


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
    seed: Seed = 0
    engine: Engine = "auto"
    device: str = "cpu"
    genome: Path | None = None
    model: CTRNNGenotype = CTRNNGenotype()
    task: FallingTasks = FallingTasks()
    optimizer: Annotated[CMAES | GA | Skip, Field(discriminator="name")] = CMAES()
    lesion: Annotated[Clamp | Skip, Field(discriminator="name")] = Clamp()
    order: Order = 1
    connectivity: LabMeasures = LabMeasures()
    comparison: Thresholds = Thresholds()
    wandb: Tracking = Tracking()
