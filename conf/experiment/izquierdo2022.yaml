# @package _global_
# Functional connectivity against lesions in a two-task agent (Izquierdo and Candadai 2022).
defaults:
  - /model: ctrnn
  - /task: multi
  - /optimizer: cmaes
  - /lesion: clamp
  - /attribution: single
  - /connectivity: default
  - /shared/lab
  - _self_
  - optional /tuning@optimizer: izquierdo2022_${optimizer}

experiment: izquierdo2022
genome: null  # a genome, or a folder to choose from, to analyse as it is; null evolves them
runs: 8  # agents to evolve; the paper has 100

lesion:
  step: 0.01
  refine: false
gradients:
  estimates: []
connectivity:
  measures: [pearson, mutual_information, transfer_entropy]
