# @package _global_
# The model as printed in Izquierdo and Candadai (2022), which differs from the one they ran.
model:
  sensory_neurons: true
  max_weight: 5.0
  max_bias: 5.0
  gain: [1.0, 1.0]
task:
  visual_angle: 45.0
  max_input: 10.0
  wall_width: 20.0
  wall_thickness: 20.0
  standard:  # the paper gives the count, 24, and the ranges; this grid is our choice
    offsets: [-24.0, 24.0, 16.0]
    sizes: [20.0, 40.0, 4.0]
  generalisation:
    offsets: [1.0, 5.0, 0.01]
    sizes: [20.0, 40.0, 0.05]
connectivity:
  bins: 100
  saturation_bin: false
  shifts: 3  # our choice; the paper gives no number
