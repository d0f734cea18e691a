"""The one loop in which circuits meet tasks."""

from neurolab.engine.choice import Engine, rollout
from neurolab.engine.result import Rollout

__all__ = ["Engine", "Rollout", "rollout"]
