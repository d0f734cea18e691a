# @package _global_
# Causal connectivity of evolved neural networks during behaviour (Seth 2005).
defaults:
  - /optimizer: ga
  - /model: rate
  - /task: fixation
  - optional /tuning: ${model}_${optimizer}
  - _self_

experiment: seth2005
genome: null  # the agents/ folder of an earlier run; with optimizer=none, analyse it as it is
engine: auto  # auto, torch or compiled
device: cpu

networks: 10  # of each kind: evolved in the complex context, in the simple one, and random
push: 0.3  # in the head-perturbation test

discard: 25  # the first samples of a profile, counting the one that differencing loses
order: 4  # lags in the Granger model
alpha: 0.01  # the level of a link's test
correction: bonferroni  # bonferroni, fdr or none
halved_density: false  # true divides by 2N(N - 1), as the paper does
sensitivity: true  # also judge the causal claims under other orders, tests, trials and noise
