"""Tasks: a body, a world, sets of trials and a score."""

from neurolab.tasks.base import Task, Trials
from neurolab.tasks.collective import CollectiveWorld, Density, Synchronization
from neurolab.tasks.falling import Affordance, Size
from neurolab.tasks.falling_world import FallingWorld, TrialGrid
from neurolab.tasks.fixation import Fixation
from neurolab.tasks.fixation_world import FixationWorld
from neurolab.tasks.foraging import Foraging
from neurolab.tasks.foraging_world import ForagingWorld
from neurolab.tasks.relaxation import Relaxation
from neurolab.tasks.spontaneous import Schedule, Spontaneous

__all__ = [
    "Affordance",
    "CollectiveWorld",
    "Density",
    "FallingWorld",
    "Fixation",
    "FixationWorld",
    "Foraging",
    "ForagingWorld",
    "Relaxation",
    "Schedule",
    "Size",
    "Spontaneous",
    "Synchronization",
    "Task",
    "TrialGrid",
    "Trials",
]
