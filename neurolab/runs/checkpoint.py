"""checkpoint.pt: tensors and plain containers, so that reading one runs no code."""

import io
import zipfile
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.files import FORMAT_VERSION, checked_format, damaged, write_atomically
from neurolab._core.resuming import State
from neurolab.runs.destination import without_defaults
from neurolab.runs.sweep import MANIFEST

CHECKPOINT = "checkpoint.pt"
_NEWER_FIELDS = ("subclasses", "wandb_place")  # than the format


@dataclass
class Checkpoint:
    """Attributes:
    settings: the config, and `directory` the folder from which its paths start.
    inputs: a hash of the files that each key names.
    code: a hash of the source that made the `steps`.
    wandb_place: the run's id in W&B, and what was chosen of its project, name and so on.
    trainings, steps: see `neurolab._core.resuming`.
    genes, circuit: the main circuit's genes and state dict, once it has one.
    subclasses: what is known of the user's subclasses among the settings, by their keys. It is
        None in a run from a release that did not record them.
    headline: the run's closing lines. It has them only when it is finished.
    """

    settings: dict[str, Any]
    directory: str
    inputs: dict[str, str]
    code: str
    wandb_place: dict[str, Any] = field(default_factory=dict)
    trainings: State = field(default_factory=dict)
    steps: State = field(default_factory=dict)
    genes: Tensor | None = None
    circuit: dict[str, Tensor] | None = None
    headline: str | None = None
    subclasses: dict[str, Any] | None = None

    def write(self, folder: Path) -> Path:
        content = io.BytesIO()
        header = {"format_version": FORMAT_VERSION, "wandb_id": self.wandb_place.get("run_id")}
        torch.save({**header, **vars(self)}, content)
        return write_atomically(folder / CHECKPOINT, content.getvalue())

    @classmethod
    def read(cls, folder: Path) -> "Checkpoint":
        path = folder / CHECKPOINT
        names = [one.name for one in fields(cls) if one.name not in _NEWER_FIELDS]
        if (folder / MANIFEST).exists():
            raise InputError(f"{folder} is a sweep. Give one of its jobs, such as {folder / '0'}.")
        if not path.is_file():
            raise InputError(
                f"{folder} holds no run, or has lost its {CHECKPOINT}. Check the path."
            )
        content = io.BytesIO(path.read_bytes())
        try:
            # torch does not look at the archive's checksums.
            if zipfile.ZipFile(content).testzip():
                raise damaged(path)
            content.seek(0)
            document = torch.load(content, "cpu", weights_only=True)
        except Exception:  # which kind depends on where the damage is
            raise damaged(path) from None
        document = checked_format(document, path, *names, "wandb_id")
        if "wandb_place" not in document:
            # Its release stored the defaults too, which would now count as given.
            given = without_defaults(document["settings"].get("wandb", {}))
            document["settings"]["wandb"] = given
            name = Path(document["settings"].get("out", folder)).name
            document["wandb_place"] = {"name": name, **given, "run_id": document["wandb_id"]}
        document.setdefault("subclasses", None)
        return cls(**{name: document[name] for name in (*names, *_NEWER_FIELDS)})
