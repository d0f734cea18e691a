name: ga
generations: 1000
population: 96
trials: 64  # fresh random trials per generation, or "standard" as the authors had it
elites: 2  # the fittest, who survive unchanged
max_offspring: 1.1  # expected by the best individual, under linear ranking
crossover: 0.5  # the share of children made by crossover; the rest are mutants
mutation_variance: 0.05  # of a mutation's length, in genes from -1 to 1
mutation_rate: 1.0  # the share of the genes that a mutation moves
step_factors: [1.0]  # generations take turns at these multiples of the task's step
