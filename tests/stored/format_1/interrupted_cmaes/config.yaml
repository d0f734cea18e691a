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
out: interrupted_cmaes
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
  interneurons: 3
  symmetric: true
  max_weight: 10.0
  max_bias: 10.0
  name: ctrnn
  sensory_neurons: false
  tau:
  - 1.0
  - 2.0
  gain:
  - 1.0
  - 5.0
task:
  rays: 15
  visual_angle: 30.0
  max_input: 1.0
  wall_width: 30.0
  wall_thickness: 0.0
  mirror: false
  standard:
    offsets:
    - 1.0
    - 25.0
    - 8.0
    sizes:
    - 20.0
    - 40.0
    - 4.0
    dt: 0.5
    skip_body_width: true
  recording:
    offsets:
    - 2.0
    - 25.0
    - 8.0
    sizes:
    - 20.0
    - 40.0
    - 4.0
    dt: 0.5
    skip_body_width: true
  generalisation:
    offsets:
    - 3.0
    - 25.0
    - 8.0
    sizes:
    - 20.0
    - 40.0
    - 4.0
    dt: 0.5
    skip_body_width: false
  name: affordance
optimizer:
  generations: 12
  trials: 64
  population: 8
  name: cmaes
  sigma: 0.15
  starts: 3
  screening: 0.5
experiment: lab
lesion:
  name: none
attribution:
  name: single
gradients:
  estimates: []
  points: 8
  relaxation:
    edges: soft
    width: 1.0
order: 1
connectivity:
  measures:
  - pearson
  - mutual_information
  - transfer_entropy
  - granger
  own: []
  estimator: bins
  bins: 199
  limits:
  - 0.0
  - 1.0
  saturation_bin: true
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
