# The GA of Joyce et al. (2012), for the automaton's 22 bits.
name: bit_ga
generations: 100
population: 100
trials: 100  # fresh random trials per generation, or "standard"
elites: 20  # the fittest survive and breed
lucky: 10  # and so do this many of the rest
mutations: 3  # bits that flip in a child
min_diversity: 0.25  # more flip while members differ in a smaller share of their bits
good_fitness: 0.9  # and the best is less fit than this
