"""sweep.csv: a row for each job and task, with what the job's results.json says of them."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from neurolab._core.tables import Record
from neurolab.runs.folder import RunFolder
from neurolab.runs.sweep import Job

# The columns of sweep.csv, with their keys in results.json.
BY_TASK = {"score": "scores", "generalisation": "generalisation", "mean_deficit": "mean_deficit"}
_STATISTICS = {"rho": "rank_correlation", "auc": "auc"}


class JobResults(NamedTuple):
    """A job that did not finish has no `results`."""

    job: Job
    results: Mapping[str, Any]

    @classmethod
    def read(cls, job: Job) -> "JobResults":
        return cls(job, RunFolder(job.folder).read_results() if job.status == "finished" else {})

    @property
    def setting(self) -> str:
        """What sets it apart, but for the seed."""
        keys = {key: value for key, value in self.job.keys.items() if key != "seed"}
        return self.job._replace(keys=keys).label or "all jobs"

    def numbers(self) -> dict[str, Record]:
        """By task. An ensemble's ranking is over all its tasks, and goes under "all"."""
        tasks = self.results.get("scores") or self.results.get("comparison") or ()
        by_task = {task: self._numbers_of(task) for task in tasks}
        if ranking := self.results.get("ranking"):
            by_task["all"] = {
                f"{statistic}_{method}": means[statistic]
                for method, means in ranking.items()
                for statistic in _STATISTICS
            }
        return by_task

    def records(self) -> Iterator[Record]:
        """Its rows of sweep.csv. A job without numbers has one too."""
        job = self.job
        verdicts = {claim["claim"]: claim["verdict"] for claim in self.results.get("claims", ())}
        by_task = self.numbers() or {"": {}}
        for task, numbers in by_task.items():
            yield {
                "job": int(job.folder.name),
                **job.keys,
                "status": job.status,
                # The sweep's own `task` may be `multi`, which is analysed as two.
                "analysed_task": task or None,
                **numbers,
                **verdicts,
                "error": job.error,
            }

    def _numbers_of(self, task: str) -> Record:
        row: Record = {}
        for column, key in BY_TASK.items():
            if task in (self.results.get(key) or {}):
                row[column] = self.results[key][task]
        for measure, match in self.results.get("comparison", {}).get(task, {}).items():
            for statistic, key in _STATISTICS.items():
                row[f"{statistic}_{measure}"] = match[key]["value"]
        return row
