# @package model
# Applied by itself with model=izhikevich task=gym, whose inputs are no mirror pairs.
symmetric: false
