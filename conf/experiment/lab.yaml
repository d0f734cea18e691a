# @package _global_
# Train, record, lesion, infer, compare, report.
defaults:
  - /model: ctrnn  # a task may name other defaults for these two
  - /lesion: ${usual:lesion,${model}}
  - /task: affordance
  - /optimizer: ${usual:optimizer,${model},${task}}
  - /attribution: single
  - /connectivity: default
  - /shared/lab
  - _self_
  - optional /tuning@_global_: ${tuning_name:${task}}
  # Hydra knows the optimiser here only if the user has named it.
  - optional /tuning: ${task}_${oc.select:optimizer,${usual:optimizer,${model},${task}}}
  - optional /tuning@optimizer: ${model}_${oc.select:optimizer,${usual:optimizer,${model},${task}}}
  - optional /tuning/pairing: ${task}_${model}_${oc.select:optimizer,${usual:optimizer,${model},${task}}}
  - optional /tuning@model: ${model}_${tuning_name:${task}}

experiment: lab
genome: null  # start from this file; with optimizer=none, analyse it as it is
