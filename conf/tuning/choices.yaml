# The choices that depend on the model and the task. The first rule that fits is taken.
optimizer:  # docs/measurements.md has the scores
  - {task: spontaneous, choose: none}
  - {model: automaton, choose: bit_ga}
  - {task: foraging, choose: ga}
  - {task: gym, choose: cmaes}
  - {model: rate, choose: ga}
  - {model: rnn, choose: gradient}
  - {model: gru, choose: gradient}
  - {model: ctrnn, task: fixation, choose: gradient}
  - {choose: cmaes}

lesion:  # unless the task's file names one; docs/lesions.md says why
  - {model: rnn, choose: silence}
  - {model: gru, choose: silence}
  - {model: from_torch, choose: silence}
  - {choose: clamp}

lesion_target:
  - {model: automaton, choose: units}  # it has thousands of links
  - {choose: edges}

family:  # tasks that share their files here go by one name
  - {task: perceptual_decision, choose: cognitive}
  - {task: context_decision, choose: cognitive}
  - {task: delayed_match, choose: cognitive}
  - {choose: null}

spiking:  # the keys of model=izhikevich
  - {task: spontaneous, choose: none}
  - {choose: body}
