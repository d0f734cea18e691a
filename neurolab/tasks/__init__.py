"""Tasks: a body, a world, sets of trials and a score."""

from neurolab.tasks.base import Task, Trials
from neurolab.tasks.falling import Affordance, Size
from neurolab.tasks.falling_world import FallingWorld, TrialGrid

__all__ = ["Affordance", "FallingWorld", "Size", "Task", "TrialGrid", "Trials"]
