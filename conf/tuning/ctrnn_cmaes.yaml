# @package optimizer
# Applied by itself with model=ctrnn optimizer=cmaes. A CTRNN can follow a step that shrinks.
coarse: true
