# For mutual information and transfer entropy.
bins: 199  # equal bins over 0 to 1: the authors' 200 edges
saturation_bin: true  # activity that is 1 to six digits gets one more bin, as in their tables
shifts: 1  # above 1, an average shifted histogram
