# Both affordance and size. Fitness is the product of the two scores.
defaults:
  - world@_here_: falling
  - _self_

name: multi
