"""The keys that every experiment has."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from neurolab._core.settings import IN_CONF, Seed, defaults_from, settings
from neurolab.runs.destination import Tracking


@settings
@defaults_from("config")
class RunConfig:
    """Attributes:
    resume: the same folder as `out`. The run goes on there, or starts if there is none yet.
    reanalyse: a finished run, whose trained circuits this one takes.
    trust: for the command, whether a stored run may import the code that it names.
    objective: for the command, the number by which a hyperparameter search judges the run.
    """

    out: Path
    resume: Annotated[Path | None, Field(exclude=True)] = None
    reanalyse: Annotated[Path | None, Field(exclude=True)] = None
    trust: Annotated[bool, Field(exclude=True)] = IN_CONF
    objective: Annotated[str, Field(exclude=True)] = IN_CONF
    seed: Seed = IN_CONF
    wandb: Tracking = IN_CONF
