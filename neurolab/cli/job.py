"""Run one experiment from plain values, and say in a line what stopped it."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from neurolab._core.errors import InputError
from neurolab._core.stopping import Stopped
from neurolab.cli.messages import explain_values
from neurolab.runs.folder import RunFolder

BAD_INPUT, FAULT = 2, 1


def run_job(values: dict[str, Any], keys: list[str]) -> str:
    """Returns the closing lines.

    Of `values`, a run that is resumed or analysed again takes only those under the user's `keys`.
    """
    may_start = values["resume"] is None or "out" in keys
    values["out"] = values["out"] if may_start else values["resume"]
    folder = RunFolder(Path(str(values["out"])))
    if values["resume"] is None:
        folder.require_unused()  # before the slow imports
    try:
        return _run(values, keys, goes_on=not may_start or bool(folder.contents()))
    except (OSError, Stopped) as error:
        if folder.contents():
            error.add_note(f"To go on, give {folder.hint()}")
        raise


def exit_with(error: InputError | OSError | Stopped) -> NoReturn:
    message, status = describe(error)
    print(message, file=sys.stderr)
    sys.exit(status)


def describe(error: InputError | OSError | Stopped) -> tuple[str, int]:
    """The message and the exit status."""
    if isinstance(error, InputError):
        return f"Error: {error}", BAD_INPUT
    notes = getattr(error, "__notes__", [])
    if isinstance(error, Stopped):
        return " ".join([f"Stopped by {signal.Signals(error.args[0]).name}.", *notes]), error.status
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


def _run(values: dict[str, Any], keys: list[str], goes_on: bool) -> str:
    # Imported here, so that --help and a mistyped key do not wait for torch.
    with lasting_imports():
        from pydantic import ValidationError

        from neurolab.experiments import saved
        from neurolab.experiments.catalogue import config_of, run_config

    try:
        if goes_on or values["reanalyse"]:
            earlier = (
                saved.saved_settings(values["resume"])
                if goes_on
                else saved.settings_to_reanalyse(saved.load_run(values["reanalyse"]))
            )
            values = saved.changed(earlier, _under(values, [*keys, "out", "resume"]))
        return run_config(config_of(values)).summary
    except ValidationError as error:
        raise InputError(explain_values(error.errors(), values)) from None


def _under(values: Any, keys: list[str]) -> Any:
    """The part of nested `values` that the dotted `keys` name. A preset may set any of them."""
    if not isinstance(values, dict) or {"", "preset"} & {*keys}:
        return values
    paths = [key.partition(".") for key in keys]
    inner = {name: [rest for first, _, rest in paths if first == name] for name in values}
    return {name: _under(values[name], own) for name, own in inner.items() if own}
