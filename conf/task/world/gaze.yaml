# @package task
# A reconstruction: of these numbers, Seth (2005) gives only the steps. The head stays within 1.
context: complex  # complex, simple (a still target, no lag, no momentum) or noise (random inputs)
steps: 600
training_steps: 150

target_range: 0.7  # in x and in y
eye_range: 0.4  # within the head
head_speed: 0.1  # the most in one step
eye_speed: 0.2
alignment: 0.25  # what an eye off centre costs, beside the same error of gaze
tolerance: 0.2  # the cost at which a step's reward is halved

# The complex context only
drift: 0.005  # the target's greatest speed in x and in y
jump_rate: 0.01  # its chance in each step of a new place and drift
head_lag: 3  # steps until a command arrives
eye_lag: 1
head_momentum: 0.7  # the share of its velocity that a joint keeps
eye_momentum: 0.2

input_noise: 1.0  # the noise context only: each input is uniform within plus and minus this

push: 0.0  # the head is thrown this far, in x and in y, either way
push_interval: 100  # steps

# The number of trials in each fixed set
standard: 128
recording: 12
generalisation: 2048
