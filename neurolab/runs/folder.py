"""The run folder: what it may hold, and the lock that gives it to one process at a time."""

import math
import os
import platform
import shlex
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.metadata import version
from pathlib import Path
from typing import Any

import filelock
import yaml

from neurolab._core.errors import InputError
from neurolab._core.files import read_document, write_atomically, write_document
from neurolab._core.tables import Table
from neurolab._core.version import __version__

CONFIG, RESULTS, LOCK = "config.yaml", "results.json", ".lock"
_LIBRARIES = ("torch", "numpy", "scipy", "statsmodels", "numba", "cma")
# Everything that a run may write. Other files, such as a log, may share the folder.
_CONTENTS = (
    CONFIG,
    RESULTS,
    "genome.dat",
    "checkpoint.pt",
    "training.csv",
    "edges.csv",
    "units.csv",
    "groups.csv",
    "costs.csv",
    "interactions.csv",
    "comparison.csv",
    "channels.csv",
    "spectra.csv",
    "windows.csv",
    "claims.csv",
    "levels.csv",
    "errors.csv",
    "contributions.csv",
    "networks.csv",
    "sensitivity.csv",
    "group_tests.csv",
    "rules.csv",
    "attractors.csv",
    "census.csv",
    "agents.csv",
    "ranking.csv",
    "search.csv",
    "agents",
    "group.csv",
    "contrast.csv",
    "subjects.csv",
    "subjects",
    "graph.graphml",
    "report.html",
    "figures",
    "wandb",
    "multirun.yaml",
    "sweep.json",
    "sweep.csv",
)


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path.expanduser().absolute()

    def contents(self) -> list[str]:
        return [name for name in _CONTENTS if os.path.lexists(self.path / name)]

    def require_unused(self) -> None:
        if self.contents():
            raise InputError(
                f"{self.path} already holds a run. Choose another out=DIR, or continue that one "
                "with resume=DIR."
            )

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Make the folder, and keep other runs out. The lock ends with its process."""
        lock = filelock.FileLock(self.path / LOCK)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except filelock.Timeout:
            raise InputError(
                f"A run is still going in {self.path}. Wait for it, or stop it first."
            ) from None
        except OSError as error:
            raise InputError(
                f"Cannot make the run folder {self.path}: {error.strerror}. Choose another out=DIR."
            ) from None
        try:
            yield
        finally:
            lock.release()

    def write(self, name: str, content: str | bytes) -> Path:
        assert Path(name).parts[0] in _CONTENTS, f"a later run would overwrite {name}"
        return write_atomically(self.path / name, content)

    def write_all(self, files: Mapping[str, str | bytes]) -> list[Path]:
        return [self.write(name, content) for name, content in files.items()]

    def write_tables(self, tables: Mapping[str, Table]) -> None:
        self.write_all({f"{name}.csv": table.as_csv() for name, table in tables.items()})

    def write_config(self, config: Mapping[str, Any]) -> None:
        self.write(CONFIG, yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True))

    def hint(self) -> str:
        """How to go on, ready to paste into a shell."""
        return f"resume={shlex.quote(str(self.path))}"

    def write_results(self, results: Mapping[str, Any]) -> dict[str, Any]:
        """With null for an undefined value. Returns what the file holds."""
        versions = {"neurolab": __version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        write_document(self.path / RESULTS, _nan_as_null({**results, "versions": versions}))
        return self.read_results()

    def read_results(self) -> dict[str, Any]:
        return read_document(self.path / RESULTS)


def _nan_as_null(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _nan_as_null(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_nan_as_null(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
