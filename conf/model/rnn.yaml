# An Elman network of tanh units, with a linear readout.
name: rnn
units: 64
gain: 8.0  # a gene of 1 is a weight of this, over the root of the number of sources
