"""The command that makes a sweep: what is refused, what is stored, and how it is given again."""

import os

from neurolab._core import own_code
from neurolab._core.errors import InputError
from neurolab.cli.addresses import addresses_in
from neurolab.cli.arguments import (
    folder_of,
    is_override,
    path_override,
    prepared,
)
from neurolab.runs.folder import RunFolder
from neurolab.runs.sweep import SweepFolder

_MULTIRUN = ("-m", "--multirun")
_PLACE = ("out=", "resume=", "hydra.sweep.dir=")  # not saved, since a sweep may move
_LAUNCHER = ("launcher=", "hydra/launcher=")


def require_new(sweep: SweepFolder, arguments: list[str]) -> None:
    if (resume := folder_of("resume", arguments)) and resume != sweep.path:
        raise InputError(f"{resume} holds no sweep. To analyse a run anew, give reanalyse=DIR.")
    for one in arguments:
        varies = one.startswith(_PLACE) and "${" in one.replace("${now:", "")
        if varies or one.startswith("hydra.sweep.subdir=") or "=shuffle(" in one:
            raise InputError(f"A sweep numbers its jobs in order, in one folder. Change {one}.")
    for folder in (sweep, *map(RunFolder, sweep.job_folders())):
        folder.require_unused()


def recall(arguments: list[str]) -> list[str] | None:
    """With resume=SWEEP, the arguments that made that sweep."""
    path = folder_of("resume", arguments)
    if path is None or not (sweep := SweepFolder(path)).exists():
        return None
    stored, directory = sweep.read_command()
    saved = prepared(stored)
    _, own, launching = _divided(portable(arguments))
    flags, old, old_launching = _divided(portable(saved))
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
    os.environ.update(sweep.read_variables())
    print(f"Going on with the sweep over: {' '.join(saved)}", flush=True)
    if not any(one.startswith(_LAUNCHER) for one in launching):
        launching = [*old_launching, *launching]
    return ["--multirun", *flags, *old, *trust, *launching, path_override("out", path)]


def portable(arguments: list[str]) -> list[str]:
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
