# The ground truth is the score lost to each lesion alone.
name: single
