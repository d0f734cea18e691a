"""One job of a sweep: its label, its process, and in a search its objective."""

from contextlib import nullcontext
from pathlib import Path
from typing import Any

from hydra.conf import HydraConf
from hydra.core.override_parser.types import Override

from neurolab._core import own_code
from neurolab._core.errors import InputError
from neurolab.cli.arguments import (
    ADDRESS_KEYS,
    overrides,
    prepared,
)
from neurolab.cli.search import is_search
from neurolab.cli.worker import Order, end_with_parent, run_in_worker
from neurolab.runs.objective import defined_value, objective_value
from neurolab.runs.sweep import Job, SweepFolder, read_job

_BY_SIGNAL = 128  # a higher exit status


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
    objective = values["objective"]
    finished = [other.folder for other in sweep.jobs() if other.status == "finished"]
    if any(defined_value(other, objective) is not None for other in finished):
        return defined_value(folder, objective)
    return objective_value(folder, objective)  # which stops the search if it is mistyped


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
