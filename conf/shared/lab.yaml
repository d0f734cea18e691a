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
groups: null  # units to lesion together, and the projections between them, as {E:0-4,I:[5,6]}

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

# Of a large circuit's edges, only the likeliest and a random sample are lesioned.
screening:
  # A circuit with more edges than this is screened, and null lesions every edge. auto is 1024 for
  # a torch network (from_torch, rnn or gru), and null for any other circuit.
  above: auto
  lesions: 5000  # about how many to spend, where the next two are null; a clamp takes 23 for an edge
  top: null  # the edges that the gradient ranks highest: their number, or a share below 1
  sample: null  # how many random edges show what was missed; each one's reverse is lesioned too

# The authors' binning: 200 edges from 0 to 1, and one more bin for saturated activity.
connectivity:
  bins: 199
  limits: [0.0, 1.0]
  saturation_bin: true
