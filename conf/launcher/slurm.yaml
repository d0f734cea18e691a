# @package _global_
# Submit a sweep's jobs to Slurm as an array. Add hydra.launcher.partition and the like.
defaults:
  - override /hydra/launcher: submitit_slurm

hydra:
  mode: MULTIRUN
  launcher:
    cpus_per_task: 2  # and as many threads
    mem_gb: 4
    timeout_min: 60
    signal_delay_s: 120  # so long before the time limit, a job saves and is requeued
    max_num_timeout: 100  # requeues
