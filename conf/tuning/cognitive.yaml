# @package _global_
# Applied by itself with the cognitive tasks of choices.yaml, whose trials are short.
comparison:
  needed_deficit: 0.0001  # among thousands of links, hardly any costs more than 0.001
  negligible_deficit: 0.000001
connectivity:
  bins: null
  limits: null
  saturation_bin: false
