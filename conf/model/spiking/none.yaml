# Modular small-world networks of Izhikevich neurons (Shanahan 2008).
clusters: 8
excitatory: 800  # in all; a multiple of clusters
inhibitory: 200
rewiring: 0.05  # p: the chance that a synapse between excitatory neurons goes to another cluster

# Synapses from each neuron
to_excitatory: 16
to_inhibitory: 4
from_inhibitory: 20  # to the excitatory neurons of its own cluster

excitatory_weight: 0.7  # weights are uniform from 0 to this
inhibitory_weight: 2.0  # and from 0 to minus this
scale: 30.0  # F, by which all weights are multiplied
max_delay: 20  # ms; delays between excitatory neurons are uniform from 1 to this

# What the paper leaves open
inhibitory_delay: 1  # likewise, to and from inhibitory neurons
extra_delay: 0  # added to every delay
reset_spread: 15.0  # c = -65 + this * r^2; Izhikevich has 15, and the paper prints 16
euler_steps: null  # per ms; null is the scheme of Izhikevich's spnet
