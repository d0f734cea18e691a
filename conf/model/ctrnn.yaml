name: ctrnn
interneurons: 7
symmetric: true  # left and right share their genes
sensory_neurons: false  # false passes the inputs straight to the interneurons
reflexes: false  # true lets the motors hear the inputs too
max_weight: 10.0  # weights evolve within plus and minus this
max_bias: 10.0  # likewise
tau: [1.0, 2.0]  # lowest, highest
gain: [1.0, 5.0]  # lowest, highest
