# @package _global_
# Applied by itself with task=spontaneous.
order: 10
comparison:
  needed_deficit: 1.0  # in standard deviations of the target's rate under harmless perturbations
connectivity:
  bins: null
  limits: null
  saturation_bin: false
