# @package optimizer
# Applied by itself with task=gym optimizer=cmaes. Each episode is stepped on its own, in Python.
generations: 30
population: 24
trials: 4
starts: 1
