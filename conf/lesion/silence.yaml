# Replace a signal by 0.
name: silence
target: ${usual:lesion_target,${model.name}}  # edges or units; units for the automaton
window: [0.0, null]  # start and stop in time units; null is the trial's end
