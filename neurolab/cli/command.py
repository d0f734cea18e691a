"""Start Hydra, run the job, and turn bad input into one short message."""

import io
import os
import sys
from pathlib import Path
from typing import Any, NoReturn

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from neurolab.cli.messages import explain_override, explain_values
from neurolab.errors import InputError
from neurolab.pairings import best_optimizer, lesion_target

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package; a checkout keeps them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

_BAD_INPUT, _SYSTEM_FAULT, _INTERRUPTED = 2, 1, 130

OmegaConf.register_new_resolver("best_optimizer", best_optimizer)
OmegaConf.register_new_resolver("lesion_target", lesion_target)


def main() -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise, where it would print and exit
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ρ
    try:
        hydra.main(str(CONF), "config", version_base="1.3")(run_job)()
    except InputError as error:
        _stop(str(error), _BAD_INPUT)
    except (HydraException, OmegaConfBaseException) as error:
        _stop(explain_override(error, CONF), _BAD_INPUT)
    except OSError as error:
        _stop(f"{error}. Files that were already written are intact.", _SYSTEM_FAULT)
    except KeyboardInterrupt:
        _stop("Interrupted. Files that were already written are intact.", _INTERRUPTED)


def run_job(composed: DictConfig) -> None:
    in_sweep = HydraConfig.get().mode == RunMode.MULTIRUN
    values: Any = OmegaConf.to_container(composed, resolve=True)
    if in_sweep:
        values["out"] = HydraConfig.get().runtime.output_dir
    elif type(values["out"]) in (int, float):
        values["out"] = str(values["out"])
    try:
        _run_experiment(values)
    except InputError as error:
        if in_sweep:
            raise  # Hydra adds which job it was
        _stop(str(error), _BAD_INPUT)


def _run_experiment(values: dict[str, Any]) -> None:
    # Imported here, so that --help and a mistyped key do not wait for torch.
    from pydantic import ValidationError

    from neurolab import experiments

    recipes: dict[str, tuple[Any, Any]] = {
        "lab": (experiments.LabConfig, experiments.run_lab),
        "recording": (experiments.RecordingConfig, experiments.run_recording),
        "ensemble": (experiments.EnsembleConfig, experiments.run_ensemble),
        "izquierdo2022": (experiments.Izquierdo2022Config, experiments.run_izquierdo2022),
        "joyce2012": (experiments.Joyce2012Config, experiments.run_joyce2012),
        "keinan2003": (experiments.Keinan2003Config, experiments.run_keinan2003),
        "seth2005": (experiments.Seth2005Config, experiments.run_seth2005),
        "shanahan2008": (experiments.Shanahan2008Config, experiments.run_shanahan2008),
    }
    if values["experiment"] == "lab" and values["task"].get("name") == "spontaneous":
        recipes["lab"] = (experiments.ProjectionsConfig, experiments.run_projections)
    config_type, run = recipes[values["experiment"]]
    try:
        config = config_type(**values)
    except ValidationError as error:
        raise InputError(explain_values(error.errors(), values)) from None
    print(f"\n{run(config).summary}")


class GuardSweepFolder(Callback):
    """Hydra writes into a sweep's folder before any job can check it."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        folder = Path(str(config.hydra.sweep.dir))
        if (folder / "config.yaml").exists() or any(folder.glob("[0-9]*/config.yaml")):
            _stop(f"{folder} already holds a run. Choose another out=DIR.", _BAD_INPUT)


def _stop(message: str, status: int) -> NoReturn:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(status)
