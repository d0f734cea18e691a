app_name: neurolab
header: ""
footer: ""
template: |
  neurolab: train a circuit, lesion it, infer its connectivity, and compare the two.

  Examples
    neurolab model=ctrnn task=affordance
    neurolab task=multi optimizer=none genome=example:multi
    neurolab task=multi optimizer=ga seed=1 out=runs/multi
    neurolab model=izhikevich optimizer=gradient
    neurolab reanalyse=runs/multi lesion.step=0.01 lesion.refine=false
    neurolab model=threshold task=foraging lesion=ilm lesion.target=units attribution=shapley
    neurolab model=rate task=fixation
    neurolab model=mine.py:MyGenotype task=mine.py:MyTask
    neurolab experiment=keinan2003
    neurolab experiment=ensemble genome=example:ensemble
    neurolab model=izhikevich task=spontaneous model.rewiring=0.03
    neurolab model=automaton task=density data=correlations.csv
    neurolab -m seed=0,1,2 optimizer=ga,cmaes launcher=joblib out=runs/sweep
    neurolab resume=runs/sweep
    neurolab experiment=recording data=signals.csv truth=links.csv
    neurolab experiment=recording --help
    neurolab experiment=lesion_table data=patients.csv score_column=naming
    neurolab sync runs/sweep
    neurolab dashboard YOUR_TEAM

  Choices (group=choice)
  $CHOICES
  A model or a task may also be your own, as FILE.py:NAME or package.module:NAME.

  Keys (key=value, nested as lesion.step=0.05)
  $CONFIG
