# Say whether noisy evidence points left or right.
defaults:
  - world@_here_: decision
  - _self_
  - override /model@_global_.model: gru
  - override /lesion@_global_.lesion: silence

name: perceptual_decision
