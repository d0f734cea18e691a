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
from neurolab._core.stopping import Stopped, stopping_on_signals
from neurolab._core.version import __version__
from neurolab.cli import addresses, arguments, multirun
from neurolab.cli.help import help_text
from neurolab.cli.job import exit_with, run_job
from neurolab.cli.messages import explain_override
from neurolab.cli.subcommands import run_subcommand
from neurolab.cli.sweep_job import run_sweep_job
from neurolab.cli.worker import end_joblib_processes

OmegaConf.register_new_resolver("usual", usual)
OmegaConf.register_new_resolver("tuning_name", addresses.tuning_name)


def main() -> None:
    if run_subcommand(sys.argv[1:]):
        return
    os.environ["HYDRA_FULL_ERROR"] = "1"  # makes Hydra raise, where it would print and exit
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # not every terminal has ρ
    with stopping_on_signals(first=end_joblib_processes), _ending_in_a_line(), _explaining_hydra():
        given = arguments.prepared(sys.argv[1:])
        if {"--help", "-h"} & {*given}:
            print(help_text(given))
            return
        if "--version" in given:
            print(f"neurolab {__version__}")
            return
        with multirun.watched(given) as given, _explaining_hydra():
            implied = arguments.choices_of_earlier_run(given)
            sys.argv[1:] = addresses.as_choices(arguments.flags_last([*implied, *given]))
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


def _start_job(composed: DictConfig, keys: list[str]) -> float | None:
    """`keys` are those that the user gave. A job of a search returns its objective."""
    values: Any = OmegaConf.to_container(composed, resolve=True)
    if (context := HydraConfig.get()).mode == RunMode.MULTIRUN:
        return run_sweep_job(values, keys, context)
    with _ending_in_a_line():  # here, or Hydra would add a line of its own
        print(f"\n{run_job(values, keys)}")
    return None
