# Spiking neurons: a small network that drives a body, or a large one for task=spontaneous.
defaults:
  - spiking@_here_: ${task/world@task}
  - _self_

name: izhikevich
