# @package optimizer
# Applied by itself with task=multi optimizer=cmaes. Many starts learn only one of the two tasks.
generations: 5400
starts: 6
screening: 0.55
