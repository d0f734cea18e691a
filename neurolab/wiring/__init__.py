"""Networks: a user's own, their null models, and families to draw from."""

from neurolab.wiring.functional import Cleaning, functional_network, synthetic_network
from neurolab.wiring.modular import ModularNetwork
from neurolab.wiring.network import Network
from neurolab.wiring.nulls import latticized, rewired, shuffled
from neurolab.wiring.source import NetworkOptions, load_network

__all__ = [
    "Cleaning",
    "ModularNetwork",
    "Network",
    "NetworkOptions",
    "functional_network",
    "latticized",
    "load_network",
    "rewired",
    "shuffled",
    "synthetic_network",
]
