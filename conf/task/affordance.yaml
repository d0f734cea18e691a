# Pass through a gap that is wide enough, and avoid one that is not.
defaults:
  - world@_here_: falling
  - _self_

name: affordance
