# @package _global_
# Run a sweep's jobs side by side on this machine. The cores are divided among them.
defaults:
  - override /hydra/launcher: joblib

hydra:
  mode: MULTIRUN
  launcher:
    n_jobs: -1  # at a time; -1 is one for each core
    batch_size: 1
