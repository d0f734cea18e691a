# @package task
steps: 100  # after the first state; Joyce et al. (2012) give no number
hold: true  # the density's answer must last two steps; false also passes one that blinks
recording_steps: 5

# The number of first states in each fixed set
standard: 2048
recording: 1024
generalisation: 8192
