"""Does the connectivity inferred from recordings match what lesions show a circuit uses?"""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from neurolab._core.errors import InputError
from neurolab._core.version import __version__

if TYPE_CHECKING:
    from neurolab import (
        attribution,
        circuits,
        connectivity,
        dynamics,
        engine,
        experiments,
        lesions,
        plot,
        readers,
        tasks,
        training,
        wiring,
    )

__all__ = [
    "InputError",
    "__version__",
    "attribution",
    "circuits",
    "connectivity",
    "dynamics",
    "engine",
    "experiments",
    "lesions",
    "plot",
    "readers",
    "tasks",
    "training",
    "wiring",
]


def __getattr__(name: str) -> ModuleType:
    # Subpackages load on first use, so that `neurolab --help` need not wait for torch.
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
