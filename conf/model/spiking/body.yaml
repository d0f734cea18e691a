# Fully connected interneurons that take the inputs as currents, and motors that hear only them.
interneurons: 7
symmetric: true  # left and right share their genes
max_weight: 20.0
max_bias: 20.0  # around the current at which a neuron starts to fire
neuron:  # a to d are Izhikevich's; these make a fast-spiking cell
  a: 0.1
  b: 0.2
  c: -65.0
  d: 2.0
  trace_ms: 10.0  # a spike sets the neuron's output to 1, from where it decays
  ms_per_unit: 5.0  # of the task's time
