# Pass through a gap that is wide enough, and avoid one that is not.
defaults:
  - world/falling@_here_
  - _self_

name: affordance
