"""Does the connectivity inferred from recordings match what lesions show a circuit uses?"""

import importlib
from typing import TYPE_CHECKING, Any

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
    from neurolab.analysis.main import analyse
    from neurolab.analysis.patients.main import analyse_lesion_table
    from neurolab.analysis.patients.result import LesionTableResult
    from neurolab.analysis.result import Analysis
    from neurolab.analysis.study.main import analyse_study
    from neurolab.analysis.study.result import StudyResult

__all__ = [
    "Analysis",
    "InputError",
    "LesionTableResult",
    "StudyResult",
    "__version__",
    "analyse",
    "analyse_lesion_table",
    "analyse_study",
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
_DEFINED_IN = {
    "analyse": "analysis.main",
    "Analysis": "analysis.result",
    "analyse_lesion_table": "analysis.patients.main",
    "LesionTableResult": "analysis.patients.result",
    "analyse_study": "analysis.study.main",
    "StudyResult": "analysis.study.result",
}


def __getattr__(name: str) -> Any:
    # Everything loads on first use, so that `neurolab --help` need not wait for torch.
    if name in _DEFINED_IN:
        return getattr(importlib.import_module(f"{__name__}.{_DEFINED_IN[name]}"), name)
    if name in __all__:
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
