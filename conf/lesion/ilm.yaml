# Replace a signal by a draw from its intact distribution, now and then.
name: ilm
level: 0.5  # the share of its entropy that a signal loses; or a list with one for each element
bins: 16  # for the intact distribution of a continuous unit
target: ${usual:lesion_target,${model.name}}  # edges or units; units for the automaton
window: [0.0, null]  # start and stop in time units; null is the trial's end
