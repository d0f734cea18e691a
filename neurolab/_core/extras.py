"""Optional packages, which are imported only when they are needed."""

import importlib
import sys
from types import ModuleType
from typing import Literal

from neurolab._core.errors import InputError


def require(module: str, extra: Literal["eeg", "gym", "nwb"], purpose: str) -> ModuleType:
    """Import `module`, or give the command that installs it. `purpose` completes "… needs mne"."""
    try:
        return importlib.import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs the package {module}. In the clone, run: "
            f"{sys.executable} -m pip install -c constraints.txt -e '.[{extra}]'"
        ) from None
