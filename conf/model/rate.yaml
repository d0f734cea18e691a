# Noisy sigmoid units with sparse wiring that evolves: a reconstruction of Seth (2005).
name: rate
units: 32  # the first get one input each, and the last are the motors
in_degree: 8  # connections into each unit
max_weight: 2.0
input_gain: 4.0
noise: 0.05  # added to each unit's sum, uniform within plus and minus this
