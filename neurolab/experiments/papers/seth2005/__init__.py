"""Seth (2005): causal connectivity of evolved networks during head-eye fixation."""
