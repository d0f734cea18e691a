name: cmaes
generations: 800  # over all starts
population: 96
trials: 64  # fresh random trials per generation, or "standard"
sigma: 0.15  # the first step size; null is 0.5 from zero, and 0.15 from a genome
starts: 3  # independent starts, of which the fittest goes on
races: []  # how many of the fittest go on to each further turn before that choice, as [4,2]
screening: 0.5  # the share of the generations divided among the starts
coarse: false  # true takes longer steps at first, where the task allows it
