# Spiking neurons: a small network that drives a body, or a large one for task=spontaneous.
defaults:
  - spiking@_here_: ${usual:spiking,izhikevich,${oc.select:task,spontaneous}}
  - _self_

name: izhikevich
