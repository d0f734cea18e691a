# @package optimizer
# Applied by itself with task=size model=rate optimizer=ga. At one step, it learns to count steps.
population: 96
step_factors: [0.5, 5.0, 1.25, 2.5]
