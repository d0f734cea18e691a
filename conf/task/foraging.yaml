# Find and eat the food in one corner of a grid, and leave the poison.
defaults:
  - world@_here_: grid
  - _self_

name: foraging
