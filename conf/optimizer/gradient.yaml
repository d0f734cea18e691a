# Backpropagation through body and brain, with Adam.
name: gradient
generations: 600  # one update each
trials: 32  # fresh random trials per generation, or "standard"
starts: 24  # independent starts, run as one batch
rounds: 4  # after each of this many parts of the run, the worse half of the starts stop
sigma: 0.05  # the starts' spread around zero, or around genome=FILE
learning_rate: 0.005  # it falls to a tenth of this
clip: 0.3  # the greatest length of a start's gradient
dt: null  # the step for training; null is the task's choice, which is 0.5 for falling objects
relaxation:
  edges: surrogate  # exact rays with the gradient of blurred ones; or soft, which blurs the rays
  width: 1.5
checkpoint: auto  # true computes most steps twice, to save memory; auto does so past 1 GiB
