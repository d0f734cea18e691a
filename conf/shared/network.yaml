# @package network
# How data=FILE becomes a network.
kind: null  # series, matrix, fisher_z or edges; null works it out
undirected: false  # true makes every link run both ways
form: auto  # full, thresholded or binary; auto thresholds if most pairs of nodes are linked

# For time series
band: null  # [lowest, highest] in Hz; the paper has [0.009, 0.08]
sampling_rate: null  # in Hz, which is 1/TR for fMRI
nuisance: []  # channels to regress out of the others
global_signal: false  # true also regresses out the mean of the channels
