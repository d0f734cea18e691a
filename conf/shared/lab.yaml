# @package _global_
# The keys of the lab that experiment=izquierdo2022 has too.
defaults:
  - network
  - read
  - _self_

data: null  # a network: the automaton's, or the links that another model may have
engine: auto  # auto, torch or compiled
device: cpu  # any other torch device runs on the torch engine
order: 1  # lags in the Granger model: a number, bic or aic

comparison:
  needed_deficit: 0.01  # a link is needed if its lesion costs more score than this
  negligible_deficit: 0.0001  # smaller deficits are rounding error, and tie at zero
  inferred_fraction: 0.5  # a link is inferred at this share of a measure's greatest strength

# Estimates of every lesion from gradients, where the task has one.
gradients:
  estimates: [lesion_gradient, integrated_gradients]  # [] skips them
  points: 8  # on the path of the integrated gradients
  relaxation:
    edges: soft  # blurred rays; or surrogate, for exact rays with the gradient of blurred ones
    width: 1.0  # of the blur

# The authors' binning: 200 edges from 0 to 1, and one more bin for saturated activity.
connectivity:
  bins: 199
  limits: [0.0, 1.0]
  saturation_bin: true
