"""The one loop in which circuits meet tasks."""

from neurolab.engine import originals  # noqa: F401 (now, since the kernels load only when used)
from neurolab.engine.choice import Engine, rollout
from neurolab.engine.free_running import find_attractors, space_time
from neurolab.engine.result import Rollout

__all__ = ["Engine", "Rollout", "find_attractors", "rollout", "space_time"]
