"""Run one experiment from plain values, and say in a line what stopped it."""

import gc
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from neurolab._core import own_code
from neurolab._core.complaints import explain_values
from neurolab._core.errors import InputError
from neurolab._core.own_code import OwnCodeError
from neurolab._core.stopping import Stopped
from neurolab.runs.folder import RunFolder
from neurolab.runs.wandb_process import client_loading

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
        with client_loading(_wandb_mode(values)):
            return _run(values, keys, goes_on=not may_start or bool(folder.contents()))
    except (OSError, Stopped) as error:
        if folder.contents():
            error.add_note(f"To go on, give {folder.hint()}")
        raise


def _wandb_mode(values: dict[str, Any]) -> Any:
    """Nothing has been checked yet, so `wandb` may be anything."""
    keys = values.get("wandb")
    return keys.get("mode") if isinstance(keys, dict) else None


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

        from neurolab.experiments import agents, saved
        from neurolab.experiments.catalogue import config_of, run_config
        from neurolab.experiments.places import CONFIGS, recipe_module

        if values["experiment"] in tuple(CONFIGS):
            recipe_module(values["experiment"])

    trust = values["trust"] is True
    try:
        if goes_on:
            return saved.resumed(values["resume"], _changes(values, keys), trust).summary
        if values["reanalyse"]:
            return saved.reanalysed(values["reanalyse"], _changes(values, keys), trust).summary
        values = agents.with_own_code(values, values["experiment"])
        names_optimizer = any(key.startswith("optimizer") for key in keys)
        if agents.is_trained(values.get("model")) and not names_optimizer:
            values["optimizer"] = {"name": "none"}  # Hydra chose one before anything was imported
        return run_config(config_of(values)).summary
    except ValidationError as error:
        raise InputError(explain_values(error.errors(), values, "--help")) from None
    except OwnCodeError:
        raise
    except Exception as error:
        if not own_code.own_lines(error):
            raise
        raise OwnCodeError(f"Your code failed. {own_code.describe(error)}") from None


def _changes(values: dict[str, Any], keys: list[str]) -> dict[str, Any]:
    """What the user asks of a stored run. An address that only the run names is no part of it."""
    changes = dict(_under(values, [*keys, "out", "resume"]))
    for group in ("model", "task"):
        chosen = changes.get(group, {})
        is_typed = group in keys or f"{group}.name" in keys
        if own_code.is_address(chosen.get("name")) and not is_typed:
            changes[group] = {key: value for key, value in chosen.items() if key != "name"}
    return changes


def _under(values: Any, keys: list[str]) -> Any:
    """The part of nested `values` that the dotted `keys` name. A preset may set any of them."""
    if not isinstance(values, dict) or {"", "preset"} & {*keys}:
        return values
    paths = [key.partition(".") for key in keys]
    inner = {name: [rest for first, _, rest in paths if first == name] for name in values}
    return {name: _under(values[name], own) for name, own in inner.items() if own}
