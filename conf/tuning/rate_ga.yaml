# @package optimizer
# Applied by itself with model=rate optimizer=ga. A mutation moves a few weights or connections.
generations: 1000
population: 48
max_offspring: 2.0
crossover: 0.3
mutation_variance: 0.5
mutation_rate: 0.01
