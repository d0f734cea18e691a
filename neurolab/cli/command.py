"""Start Hydra, and hand each composed config to a job."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

from neurolab._core.conf import CONF, usual
from neurolab._core.errors import InputError
from neurolab._core.own_code import is_address
from neurolab._core.stopping import Stopped, stopping_on_signals
from neurolab.cli import addresses, arguments, multirun
from neurolab.cli.job import exit_with, run_job
from neurolab.cli.messages import explain_override
from neurolab.cli.worker import end_joblib_processes

_GROUPS = (
    *("experiment", "model", "task", "optimizer", "lesion", "attribution", "connectivity"),
    *("launcher", "preset"),
)

OmegaConf.register_new_resolver("usual", usual)
OmegaConf.register_new_resolver("tuning_name", addresses.tuning_name)


def main() -> None:
    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise, where it would print and exit
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ρ
    sys.argv[1:] = given = arguments.with_quoted_paths(sys.argv[1:])
    with stopping_on_signals(first=end_joblib_processes), _ending_in_a_line(), _explaining_hydra():
        if {"--help", "-h"} & {*given}:
            print(_help(arguments.of_first_job(given)))
            return
        with multirun.watched(given) as given, _explaining_hydra():
            implied = arguments.choices_of_earlier_run(given)
            first = next((at for at, one in enumerate(given) if arguments.is_override(one)), 0)
            sys.argv[1:] = addresses.as_choices([*given[:first], *implied, *given[first:]])
            keys = list(arguments.overrides(given))
            hydra.main(str(CONF), "config", version_base="1.3")(lambda own: _start_job(own, keys))()


@contextmanager
def _ending_in_a_line() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError, Stopped) as error:
        exit_with(error)


@contextmanager
def _explaining_hydra() -> Iterator[None]:
    try:
        yield
    except (HydraException, OmegaConfBaseException) as error:
        raise InputError(explain_override(error, CONF)) from None


def _help(overrides: list[str]) -> str:
    """Hydra's own would spend half its time on a list of groups that the template does not show."""
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        composed = hydra.compose(
            "config", addresses.as_choices(overrides), return_hydra_config=True
        )
    for group in arguments.ADDRESS_KEYS:
        if is_address(address := OmegaConf.select(composed, f"{group}.name")):
            from neurolab.experiments.own import default_keys  # it loads torch

            OmegaConf.set_struct(composed, False)
            composed[group] = {"name": address, **default_keys(group, address), **composed[group]}
    template = str(composed.hydra.help.template).replace("$CHOICES", _choices())
    keys = OmegaConf.masked_copy(composed, [str(key) for key in composed if key != "hydra"])
    return template.replace("$CONFIG", OmegaConf.to_yaml(keys, resolve=False))


def _choices() -> str:
    lines = []
    for group in _GROUPS:
        names = sorted(file.stem for file in (CONF / group).glob("*.yaml"))
        lines.append(f"{group}: {', '.join(names)}")
    return "\n".join(lines)


def _start_job(composed: DictConfig, keys: list[str]) -> None:
    """`keys` are those that the user gave."""
    values: Any = OmegaConf.to_container(composed, resolve=True)
    if (context := HydraConfig.get()).mode == RunMode.MULTIRUN:
        multirun.run_sweep_job(values, keys, context)
        return
    with _ending_in_a_line():  # here, or Hydra would add a line of its own
        print(f"\n{run_job(values, keys)}")
