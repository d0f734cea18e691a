# @package task
# The falling-object world as Izquierdo and Candadai (2022) ran it; see also preset=printed.
rays: 15
visual_angle: 30.0  # degrees
max_input: 1.0  # a ray's input for an object that touches the agent
wall_width: 30.0  # of each of the wall's two pieces
wall_thickness: 0.0
mirror: false  # true also scores, lesions and records with the object on the left

# Offsets and sizes are [first, last, step]. The body width, 30, divides the two classes.
standard:
  offsets: [1.0, 25.0, 1.0]
  sizes: [20.0, 40.0, 1.0]
  dt: 0.1
  skip_body_width: true
recording:
  offsets: [1.0, 25.0, 2.0]
  sizes: [20.0, 40.0, 2.0]
  dt: 0.1
  skip_body_width: true
generalisation:
  offsets: [1.0, 24.9, 0.1]
  sizes: [20.0, 39.9, 0.1]
  dt: 0.01
  skip_body_width: false
