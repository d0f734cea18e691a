# Replace a signal by a draw from its intact distribution, at every step.
name: stochastic
bins: 16  # for the intact distribution of a continuous unit
target: ${usual:lesion_target,${model.name}}  # edges or units; units for the automaton
window: [0.0, null]  # start and stop in time units; null is the trial's end
