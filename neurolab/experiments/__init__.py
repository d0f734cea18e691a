"""Whole experiments: a typed config in, a run folder out."""

from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.recipe import run_lab
from neurolab.experiments.outcome import Outcome

__all__ = ["LabConfig", "Outcome", "run_lab"]
