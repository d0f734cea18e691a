# One of 256 rules on the network of data=FILE, or on a synthetic one (Joyce et al. 2012).
name: automaton
lone_bit: 0  # what a node hears from a sign of which it has no neighbours; the paper does not say
