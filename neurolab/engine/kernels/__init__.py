"""The compiled engine: the torch equations again, fused, vectorised and threaded."""

from neurolab.engine.kernels.launch import obstacle, run

__all__ = ["obstacle", "run"]
