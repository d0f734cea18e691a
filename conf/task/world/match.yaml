# @package task
stimuli: 4  # each has an input, which is 1 while it shows
noise: 0.4  # its standard deviation on every input at each step
stimulus: 4  # steps, for the sample and again for the test
delay: 10  # steps between them
graded: true  # score the right answer's probability; generalisation is always the accuracy

# The number of trials in each fixed set
standard: 512
recording: 256
generalisation: 2048
