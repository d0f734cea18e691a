defaults:
  - _self_
  - experiment: lab
  - preset: null
  - launcher: null
  - override hydra/help: neurolab
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

seed: 0  # every random choice follows from it
out: runs/${now:%Y-%m-%d_%H-%M-%S_%f}  # the run folder; a sweep puts job N in its subfolder N
resume: null  # an interrupted run or sweep, to finish in its own folder
reanalyse: null  # a finished run, whose circuits to analyse with the keys that you change
objective: validation  # what a search maximises; or a number in results.json, as scores.size
trust: false  # true lets resume and reanalyse import the model, task or classes that a run names

wandb:  # a key that you give beats W&B's variable, which beats the default after the comma
  project: ${oc.env:WANDB_PROJECT,neurolab}
  entity: ${oc.env:WANDB_ENTITY,null}  # your W&B user or team
  group: ${oc.env:WANDB_RUN_GROUP,null}  # in a sweep, null is the sweep's folder
  name: ${oc.env:WANDB_NAME,null}  # null is the run's folder; in a sweep, the keys that vary
  tags: ${oc.env:WANDB_TAGS,null}  # such as [pilot,ctrnn]
  mode: null  # online, offline or disabled; null is WANDB_MODE, or else online if you have a key

# The run claims its own folder and saves its own config, so Hydra must write nothing first.
hydra:
  job:
    name: neurolab
    chdir: false
  run:
    dir: .
  output_subdir: null
  sweep:
    dir: ${out}
    subdir: ${hydra.job.num}
  callbacks:
    claim:
      _target_: neurolab.cli.multirun.ClaimFolder
