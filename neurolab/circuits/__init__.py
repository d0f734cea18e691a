"""Neural circuits: batched torch modules with explicit state and named hook points."""

from neurolab.circuits.base import Circuit, HookPoint
from neurolab.circuits.ctrnn import CTRNN
from neurolab.circuits.izhikevich import Izhikevich, Synapses
from neurolab.circuits.threshold import ThresholdNetwork

__all__ = ["CTRNN", "Circuit", "HookPoint", "Izhikevich", "Synapses", "ThresholdNetwork"]
