# @package task
# Times are in ms.
name: spontaneous
duration: 60000
first_kick: 500  # when one neuron is forced to spike
quiet: 100  # activity has died out after this long without an excitatory spike
restart: false  # true then forces a random neuron to spike
repeats: 16  # runs for each lesion, which differ by one extra spike

# Firing rates
window: 50  # the length of each mean
stride: 20  # from one mean to the next
discard: 1000  # the start of a run that is left out
