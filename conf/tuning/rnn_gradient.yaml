# @package optimizer
# Applied by itself with model=rnn optimizer=gradient. One start is enough for so many weights.
generations: 300
trials: 64
starts: 1
rounds: 1
sigma: 0.1
learning_rate: 0.01
