"""A sweep (-m): claim or reopen its folder, run each job apart, and report on them all."""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.core.override_parser.types import Override
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from neurolab._core import own_code
from neurolab._core.errors import InputError
from neurolab._core.stopping import Stopped
from neurolab.cli.addresses import addresses_in
from neurolab.cli.arguments import (
    ADDRESS_KEYS,
    folder_of,
    is_override,
    overrides,
    path_override,
    prepared,
)
from neurolab.cli.job import FAULT, exit_with, lasting_imports
from neurolab.cli.search import goal_of, is_search
from neurolab.cli.worker import SAVING_SECONDS, Order, end_with_parent, run_in_worker
from neurolab.runs.folder import LOCK, RunFolder
from neurolab.runs.objective import Goal, objective_value
from neurolab.runs.sweep import MANIFEST, Job, SweepFolder, read_job

_BY_SIGNAL = 128  # a higher exit status
_MULTIRUN = ("-m", "--multirun")
_PLACE = ("out=", "resume=", "hydra.sweep.dir=")  # not saved, since a sweep may move
_LAUNCHER = ("launcher=", "hydra/launcher=")


@dataclass
class _Current:
    """What Hydra's callback and `watched` tell each other."""

    arguments: list[str] = field(default_factory=list)
    resumed: bool = False
    folder: SweepFolder | None = None
    launcher: str = ""
    goal: Goal | None = None
    cleanup: ExitStack = field(default_factory=ExitStack)


_current = _Current()


@contextmanager
def watched(arguments: list[str]) -> Iterator[list[str]]:
    """Around Hydra. It gives the arguments to use, and sums up any sweep at the end."""
    recalled, lost = _recalled(arguments), None
    _current.arguments, _current.resumed = recalled or arguments, bool(recalled)
    _current.folder = None
    with _current.cleanup:
        try:
            yield _current.arguments
        except Stopped as stop:
            if sweep := _current.folder:
                stop.add_note(_wind_down(sweep))
            raise
        except Exception as error:
            if _current.folder is None:
                raise
            lost = error
        if _current.folder:
            _conclude(_current.folder, lost)


class ClaimFolder(Callback):
    """Hydra writes into a sweep's folder before any job can check it."""

    def on_multirun_start(self, config: DictConfig, **_: Any) -> None:
        try:
            sweep = SweepFolder(Path(str(config.hydra.sweep.dir)))
            _current.goal = goal_of(config)
            if not _current.resumed:
                _require_new(sweep, _current.arguments)
            _current.cleanup.enter_context(sweep.locked())
            if not _current.resumed:
                sweep.write_command(_portable(_current.arguments))
            _current.folder, _current.launcher = (
                sweep,
                config.hydra.runtime.choices["hydra/launcher"],
            )
        except (InputError, OSError) as error:
            exit_with(error)  # Hydra would turn an exception into a warning


def run_sweep_job(values: dict[str, Any], keys: list[str], context: HydraConf) -> float | None:
    """In whichever process the launcher chose. A job that began earlier goes on.

    In a search it returns the objective, or None if the job failed.
    """
    end_with_parent()
    folder, sweep = Path(context.runtime.output_dir), SweepFolder(Path(context.sweep.dir))
    in_config = context.sweeper.get("params") or {}
    swept_by_config = overrides([f"{key}={value}" for key, value in in_config.items()])
    planned = swept_by_config | overrides(prepared(sweep.read_command()[0]))
    job = Job(folder, _labels(values, planned, overrides(context.overrides.task)))
    earlier = read_job(folder)
    if is_search(context.sweeper) and earlier and earlier.keys not in ({}, job.keys):
        raise InputError(
            f"Job {folder.name} was {earlier.label}, and would now be {job.label}. A search goes "
            "on only if its sampler is seeded, and no job that failed succeeds. Start a new one."
        )
    if not earlier or earlier.status != "finished":
        _run(job, sweep, values, [*keys, *swept_by_config], context)
    ended = read_job(folder)
    if not is_search(context.sweeper) or not ended or ended.status != "finished":
        return None
    return objective_value(folder, values["objective"])


def _labels(
    values: dict[str, Any], planned: dict[str, Override], own: dict[str, Override]
) -> dict[str, str]:
    """The keys that the sweep varies, with this job's values."""
    swept = [key for key in own if key in planned and planned[key].is_sweep_override()]
    labels = {key: own[key].get_value_element_as_str() for key in swept}
    # Hydra knows a user's model or task only by a stand-in for its address.
    addresses = {key: values[key]["name"] for key in swept if key in ADDRESS_KEYS}
    return labels | {key: name for key, name in addresses.items() if own_code.is_address(name)}


def _run(
    job: Job, sweep: SweepFolder, values: dict[str, Any], keys: list[str], context: HydraConf
) -> None:
    job.write()
    folder = job.folder
    values |= {"out": str(folder), "resume": str(folder)}
    values["wandb"]["group"] = values["wandb"]["group"] or sweep.path.name
    values["wandb"]["name"] = values["wandb"]["name"] or job.label or None
    launcher = context.runtime.choices["hydra/launcher"]
    order = Order(values, [*keys, "out", "wandb"], scheduled=launcher.startswith("submitit"))
    title = f"Job {context.job.num}{job.label and f' ({job.label})'}"
    print(f"{title} has begun.", flush=True)
    with (folder / "progress.log").open("ab") if launcher == "joblib" else nullcontext() as log:
        said, status = run_in_worker(order, log, context.launcher.get("cpus_per_task"))
    if status == 0:
        job._replace(status="finished").write()
    elif status < _BY_SIGNAL:
        job._replace(
            status="failed", error=said.rsplit("\nError: ")[-1].removeprefix("Error: ")
        ).write()
    print(f"\n{title}\n{said}\n", flush=True)


def _wind_down(sweep: SweepFolder) -> str:
    """Wait for the jobs to save, and say how to go on."""
    if _current.launcher.startswith("submitit"):
        return f"The submitted jobs go on. Once they have ended, give {sweep.hint()}"
    deadline = time.monotonic() + SAVING_SECONDS
    for folder in map(RunFolder, sweep.job_folders()):
        while time.monotonic() < deadline:
            with suppress(InputError), folder.locked():
                break
            time.sleep(0.1)
    return f"To go on, give {sweep.hint()}"


def _conclude(sweep: SweepFolder, lost: Exception | None) -> None:
    """`lost` is what Hydra or its launcher raised."""
    reason = lost and str(lost).strip().partition("\n")[0]
    if lost and not sweep.jobs():
        for name in () if _current.resumed else (MANIFEST, "multirun.yaml", LOCK):
            (sweep.path / name).unlink(missing_ok=True)  # so that a corrected retry may have it
        if isinstance(lost, InputError | OSError):
            raise lost
        raise InputError(f"The launcher started no job: {reason} Check the hydra.launcher keys.")

    with lasting_imports():
        from neurolab.experiments.sweep.summary import summarise

    summary, complete = summarise(sweep, None if isinstance(lost, InputError) else _current.goal)
    print(summary, flush=True)
    if isinstance(lost, InputError):
        raise lost
    if lost or not complete:
        cause = "Not every job finished."
        if lost:
            cause = f"The launcher lost a job, and others may still run: {reason}"
        print(f"Error: {cause} To try those again, give {sweep.hint()}", file=sys.stderr)
        sys.exit(FAULT)


def _require_new(sweep: SweepFolder, arguments: list[str]) -> None:
    if (resume := folder_of("resume", arguments)) and resume != sweep.path:
        raise InputError(f"{resume} holds no sweep. To analyse a run anew, give reanalyse=DIR.")
    for one in arguments:
        varies = one.startswith(_PLACE) and "${" in one.replace("${now:", "")
        if varies or one.startswith("hydra.sweep.subdir=") or "=shuffle(" in one:
            raise InputError(f"A sweep numbers its jobs in order, in one folder. Change {one}.")
    for folder in (sweep, *map(RunFolder, sweep.job_folders())):
        folder.require_unused()


def _recalled(arguments: list[str]) -> list[str] | None:
    """With resume=SWEEP, the arguments that made that sweep."""
    path = folder_of("resume", arguments)
    if path is None or not (sweep := SweepFolder(path)).exists():
        return None
    stored, directory = sweep.read_command()
    saved = prepared(stored)
    (_, own, launching), (flags, old, old_launching) = map(
        _divided, map(_portable, (arguments, saved))
    )
    if not {*own} <= {*old} or folder_of("out", arguments) not in (None, path):
        raise InputError(
            f"{path} is a sweep over: {' '.join(old)}. Give resume=DIR alone; only the launcher "
            "may change."
        )
    if directory.is_dir():
        os.chdir(directory)  # where its relative paths start
    trust = [one for one in arguments if _is_trust(one)]
    unnamed = [one for one in addresses_in(old) if one not in addresses_in(own)]
    if unnamed and not any(one.lower().endswith("=true") for one in trust):
        places = " and ".join(dict.fromkeys(map(own_code.shown, unnamed)))
        raise InputError(
            f"Going on with this sweep would import {places}, which runs its code. "
            "If you trust that code, add trust=true."
        )
    print(f"Going on with the sweep over: {' '.join(saved)}", flush=True)
    if not any(one.startswith(_LAUNCHER) for one in launching):
        launching = [*old_launching, *launching]
    return ["--multirun", *flags, *old, *trust, *launching, path_override("out", path)]


def _portable(arguments: list[str]) -> list[str]:
    kept = [one for one in arguments if one not in _MULTIRUN and not one.startswith(_PLACE)]
    return [one for one in kept if not _is_trust(one)]  # a stored sweep cannot vouch for itself


def _is_trust(argument: str) -> bool:
    return argument.lstrip("+").startswith("trust=")


def _divided(arguments: list[str]) -> tuple[list[str], list[str], list[str]]:
    """Into flags, the keys that make the jobs, and those of Hydra and the launcher."""
    keys = list(filter(is_override, arguments))
    hydras = [
        one
        for one in keys
        if one.lstrip("+~").startswith(("hydra", *_LAUNCHER))
        and not one.lstrip("+~").startswith(("hydra.sweeper", "hydra/sweeper"))
    ]
    flags = [one for one in arguments if one not in keys]
    return flags, [one for one in keys if one not in hydras], hydras
