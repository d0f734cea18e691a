"""Networks drawn at random from a family."""

from neurolab.wiring.modular import ModularNetwork

__all__ = ["ModularNetwork"]
