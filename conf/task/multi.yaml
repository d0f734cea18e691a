# Both affordance and size. Fitness is the product of the two scores.
defaults:
  - world/falling@_here_
  - _self_

name: multi
