# @package _global_
# Applied by itself with task=gym.
comparison:
  needed_deficit: 1.0  # in the environment's units of reward
connectivity:
  bins: null
  limits: null
  saturation_bin: false
