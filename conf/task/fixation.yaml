# Keep the gaze of a head and an eye on a target.
defaults:
  - world@_here_: gaze
  - _self_

name: fixation
