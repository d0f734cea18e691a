# @package model
# Applied by itself with model=izhikevich task=foraging, whose sensors and motors are no mirror pairs.
symmetric: false
max_weight: 40.0
max_bias: 2.0
neuron:
  trace_ms: 4.0
