"""Genotypes, optimisers, and the loop that trains a circuit."""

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
from neurolab.training.search import Evolution, Search

__all__ = [
    "CMAES",
    "GA",
    "CTRNNGenotype",
    "Evolution",
    "Generation",
    "Genotype",
    "Gradient",
    "IzhikevichGenotype",
    "RateGenotype",
    "Search",
    "ThresholdGenotype",
    "Trained",
    "train",
]
