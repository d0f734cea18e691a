"""`neurolab sync` and `neurolab dashboard`, which run no experiment and need no Hydra."""

import argparse
import os
import sys
from pathlib import Path

from neurolab._core.errors import InputError
from neurolab._core.stopping import Stopped, stopping_on_signals
from neurolab.cli.job import BAD_INPUT, describe, exit_with
from neurolab.runs.wandb_process import WandbError

_TASKS = (
    *("affordance", "size", "foraging", "fixation", "density", "synchronization"),
    *("perceptual_decision", "context_decision", "delayed_match", "gym"),
)


def run_subcommand(arguments: list[str]) -> bool:
    """Run the subcommand that the first argument names. Returns False if it names none."""
    subcommands = {"sync": _sync, "dashboard": _dashboard}
    if not arguments or arguments[0] not in subcommands:
        return False
    try:
        with stopping_on_signals():
            subcommands[arguments[0]](arguments[1:])
    except (InputError, OSError, Stopped) as error:
        exit_with(error)
    return True


def _sync(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        "neurolab sync", description="Upload runs to Weights & Biases from their folders."
    )
    parser.add_argument("folders", nargs="+", type=Path, metavar="DIR", help="a run or a sweep")
    parser.add_argument("--project", help="in place of the run's own")
    parser.add_argument("--entity", help="your W&B user or team, in place of the run's own")
    given = vars(parser.parse_args(arguments))
    changes = {key: given[key] for key in ("project", "entity") if given[key]}

    from neurolab.runs.sync import runs_in, sync_run  # it loads torch

    is_complete = True
    for folder in [folder for path in given["folders"] for folder in runs_in(path)]:
        try:
            print(f"{folder.path}: {sync_run(folder, changes)}", flush=True)
        except InputError as error:
            print(describe(error)[0], file=sys.stderr)  # the other runs may be sound
            is_complete = False
        except WandbError as error:
            sys.exit(f"Error: W&B did not take {folder.path} ({error}). It is safe to try again.")
    if not is_complete:
        sys.exit(BAD_INPUT)


def _dashboard(arguments: list[str]) -> None:
    from neurolab.runs.destination import Tracking

    entity = os.environ.get("WANDB_ENTITY")
    project = os.environ.get("WANDB_PROJECT") or Tracking().project
    parser = argparse.ArgumentParser(
        "neurolab dashboard", description="Save neurolab's workspace as a view in your W&B project."
    )
    parser.add_argument("entity", nargs="?", default=entity, help="your W&B user or team")
    parser.add_argument("--project", default=project, help="the runs' wandb.project")
    parser.add_argument("--task", default=_TASKS[0], choices=_TASKS, help="whose results to plot")
    given = parser.parse_args(arguments)
    if not given.entity:
        raise InputError("Name your W&B user or team, as in: neurolab dashboard YOUR_TEAM")

    os.environ |= {"WANDB_SILENT": "true", "WANDB_ERROR_REPORTING": "false"}
    from neurolab.runs.dashboard import save_workspace  # after the environment is set

    try:
        print(save_workspace(given.entity, given.project, given.task))
    except WandbError as error:
        sys.exit(f"Error: W&B did not save the view ({error}).")
