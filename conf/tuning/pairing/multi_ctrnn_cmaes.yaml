# @package optimizer
# Applied by itself with task=multi model=ctrnn optimizer=cmaes. Coarse steps pay for more starts.
generations: 10400
starts: 22
second_turns: 4
screening: 0.75
