# @package optimizer
# Applied by itself with task=multi model=ctrnn optimizer=cmaes. Coarse steps pay for more starts.
generations: 11000
sigma: null
starts: 14
races: [5, 3, 2]
screening: 0.875
