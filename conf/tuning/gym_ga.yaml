# @package optimizer
# Applied by itself with task=gym optimizer=ga. Each episode is stepped on its own, in Python.
generations: 60
population: 32
trials: 4
max_offspring: 2.0
mutation_variance: 0.5
