"""sweep.csv: a row for each job and task, with what the job's results.json says of them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from neurolab._core.tables import Cell
from neurolab.runs.folder import RunFolder
from neurolab.runs.sweep import Job

Record = dict[str, Cell]
_BY_TASK = {"score": "scores", "generalisation": "generalisation", "mean_deficit": "mean_deficit"}
_STATISTICS = {"rho": "rank_correlation", "auc": "auc"}


class Entry(NamedTuple):
    """A job that did not finish has no `results`."""

    job: Job
    results: Mapping[str, Any]

    @classmethod
    def read(cls, job: Job) -> "Entry":
        return cls(job, RunFolder(job.folder).read_results() if job.status == "finished" else {})

    @property
    def setting(self) -> str:
        """What sets it apart, but for the seed."""
        keys = {key: value for key, value in self.job.keys.items() if key != "seed"}
        return self.job._replace(keys=keys).label or "all jobs"

    def numbers(self) -> dict[str, Record]:
        """By task."""
        results, found = self.results, {}
        for task in results.get("scores") or results.get("comparison") or ():
            row: Record = {
                column: (results.get(key) or {}).get(task)
                for column, key in _BY_TASK.items()
                if task in (results.get(key) or {})
            }
            for measure, match in results.get("comparison", {}).get(task, {}).items():
                row |= {
                    f"{ours}_{measure}": match[key]["value"] for ours, key in _STATISTICS.items()
                }
            found[task] = row
        if ranking := results.get("ranking"):
            found["all"] = {
                f"{ours}_{m}": row[ours] for m, row in ranking.items() for ours in _STATISTICS
            }
        return found

    def records(self) -> Iterator[Record]:
        job = self.job
        # The sweep's `task` may be `multi`, which is analysed as two.
        labels: Record = {"job": int(job.folder.name), **job.keys, "status": job.status}
        verdicts = {one["claim"]: one["verdict"] for one in self.results.get("claims", ())}
        for task, numbers in (self.numbers() or {"": {}}).items():
            yield labels | {
                "analysed_task": task or None,
                **numbers,
                **verdicts,
                "error": job.error,
            }
