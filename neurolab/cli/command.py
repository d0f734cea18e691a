"""Start Hydra, and hand each composed config to a job."""

import io
import os
import sys
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from neurolab.cli import sweep
from neurolab.cli.job import describe, run_job
from neurolab.cli.messages import explain_override
from neurolab.errors import InputError
from neurolab.pairings import best_optimizer, lesion_target
from neurolab.stopping import Stopped, stopping_on_signals

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the configs inside the package; a checkout keeps them beside it.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"

OmegaConf.register_new_resolver("best_optimizer", best_optimizer)
OmegaConf.register_new_resolver("lesion_target", lesion_target)


def main() -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise, where it would print and exit
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ρ
    with stopping_on_signals():
        try:
            with sweep.watched():
                _start_hydra()
        except (InputError, OSError, Stopped) as error:
            message, status = describe(error)
            print(message, file=sys.stderr)
            sys.exit(status)


def _start_hydra() -> None:
    try:
        if {"--help", "-h"} & {*sys.argv}:
            return print(_help([one for one in sys.argv[1:] if not one.startswith("-")]))
        hydra.main(str(CONF), "config", version_base="1.3")(start_job)()
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(explain_override(error, CONF)) from None


def _help(overrides: list[str]) -> str:
    """Hydra's own would spend half its time on a list of groups that the template does not show."""
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        composed = hydra.compose("config", overrides, return_hydra_config=True)
    template = str(composed.hydra.help.template)
    keys = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    return template.replace("$CONFIG", OmegaConf.to_yaml(keys, resolve=False))


def start_job(composed: DictConfig) -> None:
    values: Any = OmegaConf.to_container(composed, resolve=True)
    context = HydraConfig.get()
    if context.mode == RunMode.MULTIRUN:
        sweep.start_job(values, context)
        return
    for key in ("out", "resume"):
        if type(values[key]) in (int, float):
            values[key] = str(values[key])
    given = {override.partition("=")[0] for override in context.overrides.task}
    if values["resume"] is not None:
        values["out"] = values["out"] if "out" in given else values["resume"]
    print(f"\n{run_job(values, as_saved=given == {'resume'} or given == {'resume', 'out'})}")
