# No body: one forced spike starts a spiking network.
defaults:
  - world@_here_: none
  - override /model@_global_.model: izhikevich
  - override /lesion@_global_.lesion: silence
