# @package model
# Applied by itself with model=izhikevich and a cognitive task, whose inputs are no mirror pairs.
symmetric: false
