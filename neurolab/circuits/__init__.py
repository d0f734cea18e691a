"""Neural circuits: batched torch modules with explicit state and named hook points."""

from neurolab.circuits.automaton import Automaton
from neurolab.circuits.base import Circuit, HookPoint
from neurolab.circuits.ctrnn import CTRNN
from neurolab.circuits.dense_izhikevich import DenseIzhikevich, SpikingNeuron
from neurolab.circuits.izhikevich import Izhikevich, Synapses
from neurolab.circuits.rate import RateNetwork
from neurolab.circuits.threshold import ThresholdNetwork
from neurolab.clock import Clock
from neurolab.surrogates import with_surrogate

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
    "with_surrogate",
]
