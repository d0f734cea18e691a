# @package task
steps: null  # an episode is cut off after this many; null is the environment's own limit

# The number of episodes in each fixed set
standard: 32
recording: 8
generalisation: 100
validation: 32  # those on which training compares its best circuits
