# @package _global_
# Applied by itself with a task of your own, whose recording may be short.
connectivity:
  bins: null
  limits: null
  saturation_bin: false
