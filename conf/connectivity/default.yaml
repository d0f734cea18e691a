# For mutual information and transfer entropy.
bins: 199  # equal bins over 0 to 1: the authors' 200 edges
shifts: 1  # above 1, an average shifted histogram
