"""A sweep (-m): claim or reopen its folder, and report on all its jobs at the end."""

import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from neurolab._core.errors import InputError
from neurolab._core.stopping import Stopped
from neurolab.cli.job import FAULT, exit_with, lasting_imports
from neurolab.cli.search import prepare_search
from neurolab.cli.sweep_command import portable, recall, require_new
from neurolab.cli.worker import SAVING_SECONDS
from neurolab.runs.folder import LOCK, RunFolder
from neurolab.runs.objective import Goal
from neurolab.runs.sweep import MANIFEST, SweepFolder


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
    recalled = recall(arguments)
    lost = None
    _current.arguments = recalled or arguments
    _current.resumed = bool(recalled)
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
            _current.goal = prepare_search(config)
            if not _current.resumed:
                require_new(sweep, _current.arguments)
            _current.cleanup.enter_context(sweep.locked())
            if not _current.resumed:
                sweep.write_command(portable(_current.arguments))
            _current.folder = sweep
            _current.launcher = config.hydra.runtime.choices["hydra/launcher"]
        except (InputError, OSError) as error:
            exit_with(error)  # Hydra would turn an exception into a warning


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
        if not _current.resumed:  # so that a corrected retry may have the folder
            for name in (MANIFEST, "multirun.yaml", LOCK):
                (sweep.path / name).unlink(missing_ok=True)
        if isinstance(lost, InputError | OSError):
            raise lost
        raise InputError(f"The launcher started no job: {reason} Check the hydra.launcher keys.")

    with lasting_imports():
        from neurolab.experiments.sweep.summary import summarise

    summary, complete = summarise(sweep, _current.goal)
    print(summary, flush=True)
    if isinstance(lost, InputError):
        raise lost
    if lost or not complete:
        cause = "Not every job finished."
        if lost:
            cause = f"The launcher lost a job, and others may still run: {reason}"
        print(f"Error: {cause} To try those again, give {sweep.hint()}", file=sys.stderr)
        sys.exit(FAULT)
