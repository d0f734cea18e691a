# @package _global_
# Applied by itself with task=fixation, whose recording is too short for the lab's usual bins.
connectivity:
  bins: null
  limits: null
  saturation_bin: false
