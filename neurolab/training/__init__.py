"""Genotypes, optimisers, and the loop that evolves a circuit."""

from neurolab.training.cmaes import CMAES
from neurolab.training.evolution import Evolved, Generation, evolve
from neurolab.training.ga import GA
from neurolab.training.genotype import CTRNNGenotype, Genotype, ThresholdGenotype
from neurolab.training.search import Evolution, Search

__all__ = [
    "CMAES",
    "GA",
    "CTRNNGenotype",
    "Evolution",
    "Evolved",
    "Generation",
    "Genotype",
    "Search",
    "ThresholdGenotype",
    "evolve",
]
