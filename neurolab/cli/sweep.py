"""A sweep (-m): claim or reopen its folder, run each job apart, and report on them all."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override, Quote, QuotedString
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from omegaconf import DictConfig

from neurolab.cli.job import FAULT, describe, lasting_imports
from neurolab.cli.worker import Order, run_in_worker
from neurolab.errors import InputError
from neurolab.runs.folder import LOCK, RunFolder
from neurolab.runs.sweep import MANIFEST, Job, SweepFolder, read_job
from neurolab.stopping import Stopped

_BY_SIGNAL = 128  # a higher exit status


@dataclass
class _Current:
    """What Hydra's callback and `watched` tell each other."""

    resumed: bool = False
    folder: SweepFolder | None = None
    cleanup: ExitStack = field(default_factory=ExitStack)


_current = _Current()


@contextmanager
def watched() -> Iterator[None]:
    """Around Hydra. It rewrites `sys.argv` to resume a sweep, and sums up any sweep at the end."""
    recalled = _recalled(sys.argv[1:])
    sys.argv[1:] = recalled or sys.argv[1:]
    _current.resumed, _current.folder, lost = bool(recalled), None, None
    with _current.cleanup:
        try:
            yield
        except Stopped as stop:
            if _current.folder:
                stop.add_note(f"To go on, give resume={_current.folder.path}")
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
            if not _current.resumed:
                _require_new(sweep, config.resume, config.hydra.overrides.task)
            _current.cleanup.enter_context(sweep.locked())
            if not _current.resumed:
                given = [*config.hydra.overrides.task, *config.hydra.overrides.hydra]
                sweep.write_command(_without_place(given, sweep))
            _current.folder = sweep
        except (InputError, OSError) as error:
            message, status = describe(error)
            print(message, file=sys.stderr)
            sys.exit(status)  # Hydra would turn an exception into a warning


def start_job(values: dict[str, Any], context: HydraConf) -> None:
    """In whichever process the launcher chose. A job that began earlier goes on."""
    folder = Path(context.runtime.output_dir)
    sweep, earlier = SweepFolder(Path(context.sweep.dir)), read_job(folder)
    fixed = {
        one.key_or_group for one in _parsed(sweep.read_command()[0]) if not one.is_sweep_override()
    }
    keys = {
        one.key_or_group: one.get_value_element_as_str()
        for one in _parsed(context.overrides.task)
        if one.key_or_group not in {"out", *fixed}
    }
    job, launcher = Job(folder, keys), context.runtime.choices["hydra/launcher"]
    title = f"Job {context.job.num}{job.label and f' ({job.label})'}"
    if earlier and earlier.status == "finished":
        return
    job.write()

    source = values["resume"] and Path(str(values["resume"])).expanduser().absolute()
    begun = bool(RunFolder(folder).contents())
    source = folder if begun else None if source == sweep.path else source
    values |= {"out": str(folder), "resume": source and str(source)}
    values["wandb"]["group"] = values["wandb"]["group"] or sweep.path.name
    values["wandb"]["name"] = values["wandb"]["name"] or job.label or None
    print(f"{title} has begun.", flush=True)
    with (folder / "progress.log").open("ab") if launcher == "joblib" else nullcontext() as log:
        order = Order(values, begun, scheduled=launcher.startswith("submitit"))
        said, status = run_in_worker(order, log, context.launcher.get("cpus_per_task"))
    if status == 0:
        job._replace(status="finished").write()
    elif status < _BY_SIGNAL:
        job._replace(status="failed", error=said.rpartition("Error: ")[2]).write()
    print(f"\n{title}\n{said}\n", flush=True)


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

    summary, complete = summarise(sweep)
    print(summary, flush=True)
    if lost or not complete:
        cause = (
            f"The launcher lost a job, and others may still run: {reason}"
            if lost
            else "Not every job finished."
        )
        print(f"Error: {cause} To try those again, give resume={sweep.path}", file=sys.stderr)
        sys.exit(FAULT)


def _require_new(sweep: SweepFolder, resume: object, given: Sequence[str]) -> None:
    if resume is not None and not any(one.startswith("out=") for one in given):
        raise InputError(f"{resume} holds no sweep. To analyse a run in several ways, add out=DIR.")
    for folder in (sweep, *map(RunFolder, sweep.job_folders())):
        folder.require_unused()


def _recalled(arguments: list[str]) -> list[str] | None:
    """With resume=SWEEP, the arguments that made that sweep."""
    given = [one for one in arguments if "=" in one and not one.startswith("-")]
    paths = (
        {one.key_or_group: _path(one) for one in _parsed(given)}
        if any(one.startswith("resume=") for one in given)
        else {}
    )
    if "resume" not in paths or not (sweep := SweepFolder(paths["resume"])).exists():
        return None
    saved, directory = sweep.read_command()
    (own, launching), (old, old_launching) = map(_split, (_without_place(given, sweep), saved))
    if (own and own != old) or paths.get("out", sweep.path) != sweep.path:
        raise InputError(
            f"{sweep.path} is a sweep over: {' '.join(old)}. Give resume=DIR alone, or with just "
            "those keys; only the launcher may change."
        )
    if directory.is_dir():
        os.chdir(directory)  # where its relative paths start
    if not any(one.startswith(("launcher=", "hydra/launcher=")) for one in launching):
        launching = [*old_launching, *launching]
    out = QuotedString(str(sweep.path), Quote.single).with_quotes()
    flags = [one for one in arguments if one not in given]
    return ["--multirun", *flags, *old, *launching, f"out={out}"]


def _without_place(given: Sequence[str], sweep: SweepFolder) -> list[str]:
    """Leave out what says where the sweep is, since it may move."""
    return [
        text
        for text, one in zip(given, _parsed(given), strict=True)
        if one.key_or_group not in ("out", "hydra.sweep.dir", "hydra.mode")
        and not (one.key_or_group == "resume" and _path(one) == sweep.path)
    ]


def _split(arguments: Sequence[str]) -> tuple[list[str], list[str]]:
    """The experiment's, and Hydra's own."""
    hydras = [one for one in arguments if one.lstrip("+~").startswith(("hydra", "launcher="))]
    return [one for one in arguments if one not in hydras], hydras


def _parsed(arguments: Sequence[str]) -> list[Override]:
    try:
        return OverridesParser.create().parse_overrides(list(arguments))
    except HydraException:
        return []  # Hydra will say what is wrong


def _path(override: Override) -> Path:
    return Path(str(override.value())).expanduser().absolute()
