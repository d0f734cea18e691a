"""Summaries of a network's activity and shape. Series are [time, channel]."""

from neurolab.dynamics.attractors import Attractors
from neurolab.dynamics.complexity import neural_complexity
from neurolab.dynamics.rhythms import peak_frequency, phase_synchrony, windowed_rates
from neurolab.dynamics.topology import SmallWorld, small_world

__all__ = [
    "Attractors",
    "SmallWorld",
    "neural_complexity",
    "peak_frequency",
    "phase_synchrony",
    "small_world",
    "windowed_rates",
]
