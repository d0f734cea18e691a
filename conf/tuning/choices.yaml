# The choices that depend on the model and the task. The first rule that fits is taken.
optimizer:  # docs/measurements.md has the scores
  - {task: spontaneous, choose: none}
  - {model: automaton, choose: bit_ga}
  - {task: foraging, choose: ga}
  - {model: rate, choose: ga}
  - {model: ctrnn, task: fixation, choose: gradient}
  - {choose: cmaes}

lesion_target:
  - {model: automaton, choose: units}  # it has thousands of links
  - {choose: edges}

spiking:  # the keys of model=izhikevich
  - {task: spontaneous, choose: none}
  - {choose: body}
