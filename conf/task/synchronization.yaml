# Make all nodes blink together.
defaults:
  - world@_here_: nodes
  - _self_
  - override /model@_global_.model: automaton

name: synchronization
