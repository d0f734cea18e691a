# @package optimizer
# Applied by itself with experiment=izquierdo2022, whose runs are the starts.
generations: 1000
starts: 1
second_turns: 0
screening: 0.5
coarse: false
