# @package model
# Applied by itself with model=gru task=gym, where evolution must find every weight.
units: 4
