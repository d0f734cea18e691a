# @package model
# Applied by itself with model=rnn task=gym, where evolution must find every weight.
units: 4
