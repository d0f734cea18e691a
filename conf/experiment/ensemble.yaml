# @package _global_
# Rank connectivity measures against lesions, over many agents.
defaults:
  - /model: ctrnn
  - /task: multi
  - /optimizer: cmaes
  - /lesion: ${usual:lesion,${model}}
  - /connectivity: default
  - _self_
  - optional /tuning@optimizer: ensemble_${optimizer}

experiment: ensemble
genome: null  # a folder of genomes to analyse as they are; null evolves them
engine: auto  # auto, torch or compiled
device: cpu

agents: 20  # to evolve, fully wired
sparse:
  densities: [0.6, 0.3]  # more agents evolve with these shares of the links, drawn at random
  agents: 6  # at each
good_fitness: 0.9  # the agents above it are also ranked by themselves

truths:  # besides the clamps
  ilm_level: 0.5  # λ of the informational lesions
  shapley_orders: 32  # sampled for each agent and task
  shapley_trials: 64  # for each of those lesions
  active_deviation: 0.01  # the clamps again, among the units that vary by more than this

conditions:  # each entry repeats the measures with one thing changed
  noise: [0.01, 0.1]  # standard deviations
  strides: [5, 25]  # keep every so many samples
  hidden: [3]  # units that are not recorded
  bins: [199]  # for the information measures
  own_range: true  # bins over each unit's own range, which hides how much it varies
  orders: [4]  # of the Granger model

gradients:
  points: 4  # on the path of the integrated gradients; 0 skips both estimates
  trials: 64  # of the recording trials
  relaxation:
    edges: soft
    width: 1.0

order: 1  # lags in the Granger model: a number, bic or aic
connectivity:
  measures: [pearson, partial_correlation, mutual_information, transfer_entropy, pairwise_granger, granger]
  limits: [0.0, 1.0]

comparison:
  needed_deficit: 0.01  # a link is needed if its lesion costs more score than this
  negligible_deficit: 0.0001  # smaller deficits are rounding error, and tie at zero
