# The paper's exhaustive grid is step=0.01 refine=false.
name: clamp
target: ${usual:lesion_target,${model.name}}  # edges or units; units for the automaton
step: 0.1  # the grid of clamp values, as a share of the activity's range (0 to 1 for most circuits)
refine: true  # then search around the best point, down to a tenth of the step
window: [0.0, null]  # start and stop in time units; null is the trial's end
