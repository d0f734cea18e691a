# @package model
# Applied by itself with model=izhikevich and a task of your own, which need not have mirror pairs.
symmetric: false
