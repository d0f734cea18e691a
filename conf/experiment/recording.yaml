# @package _global_
# Connectivity from your own recording.
defaults:
  - /connectivity: default
  - /shared/read
  - _self_

experiment: recording
data: null  # a file, or for a study a pattern such as sub-*.edf; null runs a simulated example
truth: null  # the known links, as a [source, target] matrix, an edge list or GraphML
difference: 0  # 1 analyses x[t] - x[t-1], which removes a drift
covariates: []  # channels that are conditioned on and are not nodes, as [stimulus,movement]
# What to do about the faults that make false links: auto, none, or a list from artefact,
# line_noise, baseline, evoked, variance, mixing and sparse. The checks warn in any case.
remedies: auto
order: bic  # lags in the Granger model: a number, bic or aic
sampling_rate: null  # in Hz, if the file does not say; for frequencies, times and mains hum

# A study: one analysis for each subject, and a test across them
by: null  # subject, or another name for the column that tells them apart
group_measure: null  # the measure that is tested; null is granger if chosen, and else the first
contrast: null  # the label of the conditions or groups to compare, such as condition
levels: null  # the two to compare, as [task,rest] for task minus rest; null sorts them
paired: null  # whether one name on both sides is one subject; null stops where that is in doubt
participants: null  # a table with a row for each subject, whose column gives the contrast's groups

windows:  # Granger causality over time
  length: null  # in samples; null for no windows
  step: null  # null is half the length

read_truth:
  variable: null
  header: null
  decimal: null
  encoding: null
  numbered_from: null  # 0 or 1, for a list that gives channels by number
  weight: null  # a list's column of weights, by name or number from 1; none if it has none
  unmatched: refuse  # a name that is no channel may be a typo; skip leaves it out
