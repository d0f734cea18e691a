"""Tasks: a body, a world, sets of trials and a score."""

from neurolab.tasks.base import Task, Trials
from neurolab.tasks.cognitive import (
    ContextDecision,
    DecisionWorld,
    DelayedMatch,
    MatchWorld,
    PerceptualDecision,
)
from neurolab.tasks.collective import CollectiveWorld, Density, Synchronization
from neurolab.tasks.falling import Affordance, Size
from neurolab.tasks.falling_world import FallingWorld, TrialGrid
from neurolab.tasks.fixation import Fixation
from neurolab.tasks.fixation_world import FixationWorld
from neurolab.tasks.foraging import Foraging
from neurolab.tasks.foraging_world import ForagingWorld
from neurolab.tasks.gym import Gym, GymWorld
from neurolab.tasks.relaxation import Relaxation
from neurolab.tasks.spontaneous import Schedule, Spontaneous
from neurolab.tasks.supervised import Supervised

__all__ = [
    "Affordance",
    "CollectiveWorld",
    "ContextDecision",
    "DecisionWorld",
    "DelayedMatch",
    "Density",
    "FallingWorld",
    "Fixation",
    "FixationWorld",
    "Foraging",
    "ForagingWorld",
    "Gym",
    "GymWorld",
    "MatchWorld",
    "PerceptualDecision",
    "Relaxation",
    "Schedule",
    "Size",
    "Spontaneous",
    "Supervised",
    "Synchronization",
    "Task",
    "TrialGrid",
    "Trials",
]
