# @package model
# Applied by itself with model=ctrnn task=fixation, whose sensors and motors are no mirror pairs.
symmetric: false
max_weight: 4.0
max_bias: 4.0
