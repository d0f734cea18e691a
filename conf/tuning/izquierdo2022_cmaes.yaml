# @package optimizer
# Applied by itself with experiment=izquierdo2022, whose runs are the starts.
generations: 1000
starts: 1
sigma: 0.15
races: []
screening: 0.5
coarse: false
