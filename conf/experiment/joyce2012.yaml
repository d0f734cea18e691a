# @package _global_
# Cellular automata on a brain network (Joyce, Hayasaka and Laurienti 2012).
defaults:
  - /model: automaton
  - /task/world@task: nodes
  - /optimizer: bit_ga
  - /shared/network
  - /shared/read
  - _self_

experiment: joyce2012
data: null  # time series, a matrix or an edge list; null is a synthetic network
engine: auto  # auto, torch or compiled
device: cpu

seeds: 5  # GA runs on each form of the network
nulls: 5  # null networks of each kind
null_seeds: 2  # GA runs on each of those
synchronization_generations: 20  # the paper solves it in "the first few"

attractors:  # on the network in network.form
  limit: 100000  # a longer transient or period is unresolved
  chaotic_after: 100  # a run that visits more states is classed as chaotic
  points: 21  # of tau_p, and of tau_n, in a map
  states: 5  # first states for rule 41's maps
  census_points: 11  # likewise, for the census of attractors
  census_states: 100  # first states at each of those points
