# @package _global_
# Applied by itself with task=density, where a node is on or off.
connectivity:
  bins: 2
  saturation_bin: false
