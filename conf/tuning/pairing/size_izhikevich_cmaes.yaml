# @package optimizer
# Applied by itself with task=size model=izhikevich optimizer=cmaes, which learns slowly.
generations: 2000
starts: 6
