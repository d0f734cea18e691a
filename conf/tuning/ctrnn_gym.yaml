# @package model
# Applied by itself with model=ctrnn task=gym, whose inputs are no mirror pairs.
symmetric: false
