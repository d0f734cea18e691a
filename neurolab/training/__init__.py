"""Genotypes, optimisers, and the loop that trains a circuit."""

from neurolab.training.automaton_genotype import AutomatonGenotype
from neurolab.training.bit_ga import BitGA
from neurolab.training.cmaes import CMAES
from neurolab.training.ga import GA
from neurolab.training.genotype import (
    CTRNNGenotype,
    Genotype,
    IzhikevichGenotype,
    ThresholdGenotype,
)
from neurolab.training.gradient import Gradient
from neurolab.training.loop import Generation, Trained, train
from neurolab.training.rate_genotype import RateGenotype
from neurolab.training.recurrent_genotype import GRUGenotype, RNNGenotype
from neurolab.training.wired_genotype import WiredGenotype

__all__ = [
    "CMAES",
    "GA",
    "AutomatonGenotype",
    "BitGA",
    "CTRNNGenotype",
    "GRUGenotype",
    "Generation",
    "Genotype",
    "Gradient",
    "IzhikevichGenotype",
    "RNNGenotype",
    "RateGenotype",
    "ThresholdGenotype",
    "Trained",
    "WiredGenotype",
    "train",
]
