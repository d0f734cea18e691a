# @package _global_
# Dynamical complexity in small-world networks of spiking neurons (Shanahan 2008).
defaults:
  - /model: izhikevich
  - /task/world@task: none
  - _self_

experiment: shanahan2008
engine: auto  # auto, torch or compiled
device: cpu

networks: 500  # for each number of clusters
max_rewiring: 0.15  # each network draws its p from 0 to this; model.rewiring picks the raster
other_clusters: [10]  # besides model.clusters
restarted_networks: 100  # which are kicked again whenever they fall silent
restarted_max_rewiring: 0.01
sensitivity_networks: 20  # for each variant of the model, at each of four p; 0 skips them

order: 10  # lags in the Granger model
alpha: 0.01  # the paper gives no level
correction: none  # none, fdr or bonferroni
