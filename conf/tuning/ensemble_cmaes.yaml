# @package optimizer
# Applied by itself with experiment=ensemble, where variety matters more than the best score.
generations: 300
starts: 1
second_turns: 0
screening: 0.5
coarse: false
