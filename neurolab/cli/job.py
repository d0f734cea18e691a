"""Run one experiment from plain values, and say in a line what stopped it."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from neurolab.cli.messages import explain_values
from neurolab.errors import InputError
from neurolab.runs.folder import RunFolder
from neurolab.stopping import Stopped

BAD_INPUT, FAULT = 2, 1


def run_job(values: dict[str, Any], as_saved: bool) -> str:
    """Returns the closing lines. With `as_saved`, a resumed run has the settings that it saved."""
    folder = RunFolder(Path(str(values["out"])))
    if values["resume"] is None:
        folder.require_unused()  # before the slow imports
    try:
        return _run(values, as_saved)
    except (OSError, Stopped) as error:
        if folder.contents():
            error.add_note(f"To go on, give resume={folder.path}")
        raise


def describe(error: InputError | OSError | Stopped) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, InputError):
        return f"Error: {error}", BAD_INPUT
    notes = getattr(error, "__notes__", [])
    if isinstance(error, Stopped):
        name = signal.Signals(error.args[0]).name
        return " ".join(
            [f"Stopped by {name}.", *["The work so far is saved."] * bool(notes), *notes]
        ), error.status
    cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
    return " ".join([f"Error: {cause}. Files that were already written are intact.", *notes]), FAULT


@contextmanager
def lasting_imports() -> Iterator[None]:
    """Keep the garbage collector from searching the modules' many objects again and again."""
    first = "torch" not in sys.modules
    gc.disable()
    try:
        yield
    finally:
        if first:
            gc.freeze()
        gc.enable()


def _run(values: dict[str, Any], as_saved: bool) -> str:
    # Imported here, so that --help and a mistyped key do not wait for torch.
    with lasting_imports():
        from pydantic import ValidationError

        from neurolab.experiments import resume_run
        from neurolab.experiments.catalogue import config_of, run_config

    try:
        if as_saved:
            return resume_run(values["resume"], values["out"]).summary
        return run_config(config_of(values)).summary
    except ValidationError as error:
        given = RunFolder(Path(values["resume"])).read_config() if as_saved else values
        raise InputError(explain_values(error.errors(), given)) from None
