# Say whether a test stimulus matches the sample that was shown before a delay.
defaults:
  - world@_here_: match
  - _self_
  - override /model@_global_.model: gru
  - override /lesion@_global_.lesion: silence

name: delayed_match
