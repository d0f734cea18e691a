# Gated recurrent units (Cho et al. 2014), with a linear readout.
name: gru
units: 64
gain: 8.0  # a gene of 1 is a weight of this, over the root of the number of sources
