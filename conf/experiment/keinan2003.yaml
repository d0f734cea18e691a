# @package _global_
# Informational lesions and contribution analysis (Keinan, Meilijson and Ruppin 2003).
defaults:
  - /optimizer: ga
  - /model: threshold
  - /task: foraging
  - optional /tuning: ${task}_${optimizer}
  - _self_

experiment: keinan2003
genome: null  # start the main agent from this file; with optimizer=none, analyse it alone
engine: auto  # auto, torch or compiled
device: cpu
other_agents: [S5, G10]  # S or G (which must digest), and the number of neurons, such as S22

neurons:
  levels: [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0]  # of λ; 1 is always added
  lesions: 1024  # configurations: all if there are no more, or else a random sample
  few: 200  # the size of the small training set
  worlds: 20000  # for each configuration

synapses:
  training: 5000  # configurations to fit
  test: 9000  # configurations to test the fit
  share: 0.5  # the chance that a configuration lesions a synapse; the paper says only "random"
  worlds: 2000

fca:
  restarts: 10  # in each run
  pieces: 8  # of the cubic spline; the paper gives no number
  runs: 10  # repeats of each fit, for the intervals
