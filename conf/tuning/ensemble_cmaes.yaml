# @package optimizer
# Applied by itself with experiment=ensemble, where variety matters more than the best score.
generations: 300
starts: 1
sigma: 0.15
races: []
screening: 0.5
coarse: false
