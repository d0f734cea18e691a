"""The keys that every experiment has."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from neurolab.runs.tracking import Tracking
from neurolab.settings import Seed, settings


@settings
class RunConfig:
    """Attributes:
    resume: an earlier run, whose work this one takes up. If it is `out`, the run continues there,
        or starts if there is none yet. With another `out`, the keys of the analysis may differ.
    """

    out: Path
    resume: Annotated[Path | None, Field(exclude=True)] = None
    seed: Seed = 0
    wandb: Tracking = Tracking()
