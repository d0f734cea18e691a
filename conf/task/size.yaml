# Catch small circles and avoid large ones.
defaults:
  - world/falling@_here_
  - _self_

name: size
