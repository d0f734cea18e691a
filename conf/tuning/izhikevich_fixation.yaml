# @package model
# Applied by itself with model=izhikevich task=fixation, whose sensors and motors are no mirror pairs.
symmetric: false
