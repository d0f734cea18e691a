# @package model
# Applied by itself with model=ctrnn and a cognitive task, whose inputs are no mirror pairs.
symmetric: false
