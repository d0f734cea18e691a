# @package model
# Applied by itself with model=ctrnn and a task of your own, which need not have mirror pairs.
symmetric: false
