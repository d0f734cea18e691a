name: cmaes
generations: 800  # over all starts
population: 96
trials: 64  # fresh random trials per generation, or "standard"
sigma: 0.15  # the first step size
starts: 3  # independent starts, of which the fittest goes on
second_turns: 0  # how many of the fittest starts get another turn before that choice
screening: 0.5  # the share of the generations divided among the starts
coarse: false  # true takes longer steps at first, where the task allows it
