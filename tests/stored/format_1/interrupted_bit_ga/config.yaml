data: null
read:
  variable: null
  header: null
  decimal: null
  encoding: null
  layout: null
  empty_rows: null
  channels: null
  exclude: []
network:
  band: null
  sampling_rate: null
  nuisance: []
  global_signal: false
  kind: null
  undirected: false
  form: auto
out: interrupted_bit_ga
seed: 0
wandb:
  project: neurolab
  entity: null
  group: null
  name: null
engine: auto
device: cpu
genome: null
model:
  name: automaton
  lone_bit: 0
task:
  steps: 12
  hold: true
  recording_steps: 5
  standard: 64
  recording: 64
  generalisation: 64
  name: density
optimizer:
  generations: 7
  trials: 8
  population: 32
  name: bit_ga
  elites: 20
  lucky: 10
  mutations: 3
  min_diversity: 0.25
  good_fitness: 0.9
experiment: lab
lesion:
  name: none
attribution:
  name: single
gradients:
  estimates:
  - lesion_gradient
  - integrated_gradients
  points: 8
  relaxation:
    edges: soft
    width: 1.0
order: 1
connectivity:
  measures:
  - pearson
  own: []
  estimator: bins
  bins: 2
  limits:
  - 0.0
  - 1.0
  saturation_bin: false
  shifts: 1
  neighbours: 4
  lag: 1
  history: 1
  max_order: 10
  band:
  - 0.0
  - 0.5
  surrogates: 0
  surrogate_method: shift
  alpha: 0.05
  correction: fdr
comparison:
  needed_deficit: 0.01
  negligible_deficit: 0.0001
  inferred_fraction: 0.5
