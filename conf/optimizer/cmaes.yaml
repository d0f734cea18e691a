name: cmaes
generations: 800  # over all starts
population: 96
trials: 64  # fresh random trials per generation, or "standard"
sigma: 0.15  # the first step size
starts: 3  # independent starts, of which the fittest goes on
screening: 0.5  # the share of the generations divided among the starts
