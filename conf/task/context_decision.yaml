# Judge the motion or the colour, whichever a cue asks for, after Mante et al. (2013).
defaults:
  - world@_here_: decision
  - _self_
  - override /model@_global_.model: gru
  - override /lesion@_global_.lesion: silence

name: context_decision
