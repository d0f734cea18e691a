"""A sweep's folder: the command that made it, and a numbered run folder for each job."""

import os
from pathlib import Path
from typing import Literal, NamedTuple

from neurolab._core.errors import InputError
from neurolab._core.files import read_document, write_document
from neurolab.runs.folder import RunFolder

MANIFEST = "sweep.json"
_JOB = "job.json"
_VARIABLES = [
    f"WANDB_{name}" for name in ("PROJECT", "ENTITY", "RUN_GROUP", "NAME", "TAGS", "RUN_ID")
]


class Job(NamedTuple):
    """`keys` are those that the sweep varies, with this job's values."""

    folder: Path
    keys: dict[str, str]
    status: Literal["unfinished", "finished", "failed"] = "unfinished"
    error: str | None = None

    @property
    def label(self) -> str:
        return " ".join(f"{key}={value}" for key, value in self.keys.items())

    def write(self) -> None:
        content = {"keys": self.keys, "status": self.status, "error": self.error}
        write_document(self.folder / _JOB, content)


def read_job(folder: Path) -> Job | None:
    """A job whose files are damaged or gone counts as unfinished."""
    if not (folder / _JOB).exists():
        return None
    job = Job(folder, {})
    try:
        document = read_document(folder / _JOB, *Job._fields[1:])
        job = Job(folder, *(document[name] for name in Job._fields[1:]))
        if job.status == "finished":
            RunFolder(folder).read_results()
    except (InputError, OSError) as error:
        return job._replace(status="unfinished", error=str(error))
    return job


class SweepFolder(RunFolder):
    def exists(self) -> bool:
        return (self.path / MANIFEST).exists()

    def write_command(self, arguments: list[str]) -> None:
        variables = {name: os.environ[name] for name in _VARIABLES if name in os.environ}
        command = {"arguments": arguments, "directory": str(Path.cwd()), "variables": variables}
        write_document(self.path / MANIFEST, command)

    def read_variables(self) -> dict[str, str]:
        """Those that told W&B where the sweep's runs belong, when it began."""
        stored = read_document(self.path / MANIFEST).get("variables", {})
        return {name: str(stored[name]) for name in _VARIABLES if name in stored}

    def read_command(self) -> tuple[list[str], Path]:
        """Its arguments, and the folder in which it was given."""
        document = read_document(self.path / MANIFEST, "arguments", "directory")
        return document["arguments"], Path(document["directory"])

    def job_folders(self) -> list[Path]:
        numbered = (path for path in self.path.glob("*") if path.name.isdecimal())
        return sorted(numbered, key=lambda path: int(path.name))

    def jobs(self) -> list[Job]:
        """Those that have begun."""
        return list(filter(None, map(read_job, self.job_folders())))
