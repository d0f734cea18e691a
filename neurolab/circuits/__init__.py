"""Neural circuits: batched torch modules with explicit state and named hook points."""

from neurolab._core.clock import Clock
from neurolab._core.surrogates import with_surrogate
from neurolab.circuits.automaton import Automaton
from neurolab.circuits.base import Circuit, HookPoint
from neurolab.circuits.ctrnn import CTRNN
from neurolab.circuits.dense_izhikevich import DenseIzhikevich, SpikingNeuron
from neurolab.circuits.izhikevich import Izhikevich, Synapses
from neurolab.circuits.rate import RateNetwork
from neurolab.circuits.threshold import ThresholdNetwork
from neurolab.circuits.torch_modules import from_torch

__all__ = [
    "CTRNN",
    "Automaton",
    "Circuit",
    "Clock",
    "DenseIzhikevich",
    "HookPoint",
    "Izhikevich",
    "RateNetwork",
    "SpikingNeuron",
    "Synapses",
    "ThresholdNetwork",
    "from_torch",
    "with_surrogate",
]
