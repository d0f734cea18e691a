# Turn every node on if most began on, and otherwise off.
defaults:
  - world@_here_: nodes
  - _self_
  - override /model@_global_.model: automaton

name: density
