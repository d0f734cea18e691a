# Catch small circles and avoid large ones.
defaults:
  - world@_here_: falling
  - _self_

name: size
