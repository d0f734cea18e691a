"""Whole experiments: a typed config in, a run folder out."""

from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.recipe import run_lab
from neurolab.experiments.outcome import Outcome
from neurolab.experiments.recording.config import RecordingConfig
from neurolab.experiments.recording.recipe import run_recording

__all__ = ["LabConfig", "Outcome", "RecordingConfig", "run_lab", "run_recording"]
