# @package _global_
# What each brain region contributes, from your patients' lesions and scores.
experiment: lesion_table
data: null  # a row for each patient and a column for each element; null runs a simulated example
scores: null  # a second file that holds the scores, and perhaps covariates
score_column: null  # may stay null if the second file has only one column of numbers
score_is_deficit: false  # true if a higher score is worse, as on the NIH stroke scale
covariates: []  # columns to allow for, as [age,sex]
elements: null  # the columns of damage; null takes all that look like damage
exclude: []  # columns to leave out
id_column: null  # the patients' identifier; null works it out
size_column: null  # lesion volume, for the baseline; null looks for a name such as volume
folds: 10  # of the cross-validation
resamples: 1000  # of the patients, for the intervals

read:  # for a file that does not say
  variable: null  # the sheet
  header: null  # whether a first row of numbers names the columns
  decimal: null  # point or comma
  encoding: null  # such as cp1252
