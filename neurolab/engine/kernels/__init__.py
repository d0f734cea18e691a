"""The compiled engine: the torch equations again, fused, vectorised and threaded."""

from neurolab.engine.kernels.launch import run
from neurolab.engine.kernels.parts import obstacle

__all__ = ["obstacle", "run"]
