# @package task
coherences: [0.1, 0.2, 0.4, 0.6, 0.8]  # the strengths of the evidence, in either sign
clear: 0.6  # the generalisation trials have the coherences from this one up
noise: 1.0  # its standard deviation at each step
stimulus: 16  # steps
delay: 2  # steps from the end of the evidence to the answer
graded: true  # score the right answer's probability; generalisation is always the accuracy

# The number of trials in each fixed set
standard: 512
recording: 256
generalisation: 2048
