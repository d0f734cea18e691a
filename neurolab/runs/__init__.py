"""What a run leaves behind: its folder and its Weights & Biases record."""

from neurolab.runs.folder import RunFolder
from neurolab.runs.tracking import Tracker, Tracking

__all__ = ["RunFolder", "Tracker", "Tracking"]
