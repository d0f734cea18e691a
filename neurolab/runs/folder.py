"""The run folder. One run claims it, and every file in it appears whole or not at all."""

import io
import json
import math
import os
import platform
from collections.abc import Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

import torch
import yaml
from torch import Tensor

from neurolab.errors import InputError
from neurolab.version import __version__

FORMAT_VERSION = 1
_LIBRARIES = ("torch", "numpy", "scipy", "statsmodels", "numba", "cma")
_CONFIG = "config.yaml"
# Everything that a run may write. Other files, such as a log, may share the folder.
_CONTENTS = (
    _CONFIG,
    "results.json",
    "genome.dat",
    "checkpoint.pt",
    "training.csv",
    "edges.csv",
    "units.csv",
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
    "graph.graphml",
    "report.html",
    "figures",
    "wandb",
    "multirun.yaml",
)


def check_unused(path: Path) -> None:
    if any(os.path.lexists(path.expanduser() / name) for name in _CONTENTS):
        raise _taken(path)


def _taken(path: Path) -> InputError:
    return InputError(f"{path} already holds a run. Choose another out=DIR.")


class RunFolder:
    def __init__(self, path: Path, config: Mapping[str, Any]) -> None:
        """Claim `path` by writing the resolved config there."""
        self.path = path.expanduser().absolute()
        check_unused(path)
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            # Exclusive creation settles a race between two runs.
            (self.path / _CONFIG).touch(exist_ok=False)
        except OSError as error:
            if isinstance(error, FileExistsError) and self.path.is_dir():
                raise _taken(path) from None
            raise InputError(
                f"Cannot make the run folder {path}: {error.strerror}. Choose another out=DIR."
            ) from None
        self.write(_CONFIG, yaml.safe_dump(dict(config), sort_keys=False, allow_unicode=True))

    def write(self, name: str, content: str | bytes) -> Path:
        assert Path(name).parts[0] in _CONTENTS, f"a later run would overwrite {name}"
        target = self.path / name
        target.parent.mkdir(exist_ok=True)
        draft = target.with_name(f".{target.name}.partial")
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(target)) from error
        finally:
            draft.unlink(missing_ok=True)
        return target

    def write_results(self, results: Mapping[str, Any]) -> dict[str, Any]:
        """Write strict JSON, with null for an undefined value. Returns what the file holds."""
        versions = {"neurolab": __version__, "python": platform.python_version()}
        versions |= {name: version(name) for name in _LIBRARIES}
        document = {"format_version": FORMAT_VERSION, **results, "versions": versions}
        text = json.dumps(_nan_as_null(document), indent=2, allow_nan=False)
        self.write("results.json", text + "\n")
        return dict(json.loads(text))

    def write_circuit(self, genes: Tensor, state: Mapping[str, Tensor]) -> list[Path]:
        """The genes [gene] as exact text, and the checkpoint."""
        return [self.write("genome.dat", genome_text(genes)), self.write_checkpoint(state, genes)]

    def write_checkpoint(self, state: Mapping[str, Tensor], genes: Tensor | None = None) -> Path:
        """It loads with `weights_only=True`."""
        circuit = {name: tensor.cpu().clone() for name, tensor in state.items()}
        checkpoint = io.BytesIO()
        torch.save(
            {"format_version": FORMAT_VERSION, "genes": genes, "circuit": circuit}, checkpoint
        )
        return self.write("checkpoint.pt", checkpoint.getvalue())


def genome_text(genes: Tensor) -> str:
    return "".join(f"{gene!r}\n" for gene in genes.tolist())


def _nan_as_null(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _nan_as_null(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_nan_as_null(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
