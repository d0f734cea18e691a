# @package model
# Applied by itself with model=ctrnn task=foraging, whose sensors and motors are no mirror pairs.
symmetric: false
max_bias: 1.0
tau: [1.0, 1.0]
reflexes: true  # without them, it reacts to each cell a step too late
