# @package task
# A reconstruction: Keinan et al. (2003) describe this world but give none of its numbers.
size: 30  # cells along each side, inside the walls
zone: [10, 11]  # the food zone's width and height
food: 30
poison: 250
steps: 150
digestion: 0  # steps with a closed mouth between meals; 1 gives the paper's G10
turn_and_move: true  # false: a step that turns does not move

# The number of worlds in each fixed set
standard: 10000
recording: 500
generalisation: 50000
