# @package optimizer
# Applied by itself with task=foraging optimizer=ga.
generations: 6000
population: 100
max_offspring: 2.0
crossover: 0.35
mutation_variance: 1.0
mutation_rate: 0.05
