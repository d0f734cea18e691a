# A Gymnasium environment. It needs the extra gym.
defaults:
  - world@_here_: episodes
  - _self_
  - override /model@_global_.model: rnn
  - override /lesion@_global_.lesion: silence

name: gym
id: CartPole-v1  # any registered environment with Discrete or Box actions
