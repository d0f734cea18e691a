from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from neurolab import InputError
from neurolab.engine import rollout
from neurolab.tasks import Affordance, Foraging, Size
from neurolab.training import CMAES, GA, CTRNNGenotype, Gradient, cmaes, train
from neurolab.training.ga import select_ranks

each_optimizer = pytest.mark.parametrize("optimizer", [GA, CMAES])
PEAK = torch.tensor([0.5, -0.3, 0.1, 1.4], dtype=torch.float64)


def climb(search, generations, fitness=lambda genes: -(genes - PEAK).square().sum(1)):
    asked = []
    for _ in range(generations):
        asked.append(search.ask())
        search.tell(fitness(asked[-1]))
    return torch.stack(asked)


@each_optimizer
def test_a_search_maximises_within_the_bounds(optimizer):
    search = optimizer(generations=300, population=24).begin(4, seed=0)
    asked = climb(search, 300)
    assert asked.shape == (300, 24, 4)
    assert asked.abs().max() <= 1
    torch.testing.assert_close(search.finalists()[0], PEAK.clamp(-1, 1), atol=0.02, rtol=0)


@each_optimizer
def test_a_search_depends_on_its_seed_alone(optimizer):
    first, again, other = (climb(optimizer(population=8).begin(4, s), 5) for s in (1, 1, 2))
    assert torch.equal(first, again)
    assert not torch.equal(first, other)


@each_optimizer
def test_a_search_begins_around_the_given_genes(optimizer):
    start = torch.tensor([0.7, -0.7, 0.7, -0.7])
    asked = optimizer(population=200).begin(4, 0, start).ask()
    torch.testing.assert_close(asked.mean(0).float(), start, atol=0.05, rtol=0)


@given(st.integers(4, 100), st.floats(1, 2), st.integers(0, 1000))
def test_universal_sampling_is_within_one_of_expectation(population, max_offspring, seed):
    ranks = select_ranks(population, 500, max_offspring, np.random.default_rng(seed))
    expected = np.linspace(max_offspring, 2 - max_offspring, population) * 500 / population
    assert np.abs(np.bincount(ranks, minlength=population) - expected).max() < 1 + 1e-9


def test_ga_keeps_elites_and_crosses_without_mutating():
    search = GA(population=10, crossover=1).begin(50, 0)
    parents = search.ask()
    search.tell(torch.arange(10.0))
    children = search.ask()
    assert torch.equal(children[:2], parents[[9, 8]])
    inherited = children[2:, None] == parents
    assert inherited.any(1).all()
    assert inherited.any(2).sum(1).max() == 2


@pytest.mark.parametrize("rate", [1, 0.2, 0.001])
def test_ga_mutation_has_the_stated_variance_and_rate(rate):
    settings = GA(population=5000, mutation_variance=0.01, mutation_rate=rate)
    mutants = settings.begin(30, 0, torch.zeros(30)).ask()
    assert float((mutants != 0).sum()) / 5000 == pytest.approx(max(30 * rate, 1), rel=0.03)
    assert float(mutants.square().sum(1).mean()) == pytest.approx(0.01, rel=0.06)


def test_cmaes_continues_the_fittest_start():
    search, ends = CMAES(generations=180, population=16, starts=3, screening=0.5).begin(4, 0), []
    for centre, bonus in ((-0.5, 0), (0.5, 1), (0.0, 0)):
        asked = climb(search, 30, lambda x, c=centre, b=bonus: b - (x - c).square().sum(1))
        assert asked[0].mean().abs() < 0.1
        ends.append(float(asked[-1].mean()))
    assert ends == pytest.approx([-0.5, 0.5, 0], abs=0.05)
    assert float(search.ask().mean()) == pytest.approx(0.5, abs=0.05)


@pytest.mark.parametrize("resumed", [False, True])
def test_a_start_that_lags_can_win_in_its_second_turn(resumed):
    settings = CMAES(generations=300, population=16, starts=3, races=(2,), screening=0.5)
    search, firsts = settings.begin(4, 0), []
    for centre, bonus in ((-0.5, 1), (0.0, 0), (0.5, 2), (0.5, 2), (-0.5, 3), (-0.5, 3)):
        asked = climb(search, 30, lambda x, c=centre, b=bonus: b - (x - c).square().sum(1))
        firsts.append(float(asked[0].mean()))
        if resumed:
            state, search = search.state_dict(), settings.begin(4, 0)
            search.load_state_dict(state)
    assert firsts == pytest.approx([0, 0, 0, 0.5, -0.5, -0.5], abs=0.1)


def test_a_race_takes_only_those_who_ran_in_the_last_one():
    settings = CMAES(generations=360, population=16, starts=3, races=(2, 1), screening=0.5)
    search, firsts = settings.begin(4, 0), []
    # The start that drops out first has a higher fitness than any in the later turns.
    for centre, bonus in ((-0.5, 6), (0.0, 5), (0.5, 7), (0.5, 1), (-0.5, 2), (-0.5, 2), (0, 0)):
        asked = climb(search, 30, lambda x, c=centre, b=bonus: b - (x - c).square().sum(1))
        firsts.append(float(asked[0].mean()))
        if len(firsts) == 6:
            assert float(search.finalists().mean()) == pytest.approx(-0.5, abs=0.1)
    assert firsts[3:] == pytest.approx([0.5, -0.5, -0.5, -0.5], abs=0.1)


def test_without_a_sigma_a_search_stays_nearer_to_a_genome_than_to_zero():
    settings = CMAES(sigma=None)
    assert float(settings.begin(50, 0).ask().std()) == pytest.approx(0.48, abs=0.02)
    from_genome = settings.begin(50, 0, torch.full([50], 0.1))
    assert float(from_genome.ask().std()) == pytest.approx(0.15, abs=0.01)


def test_the_ga_takes_turns_at_its_steps_and_validates_at_the_least():
    met = []

    class Watched(Affordance):
        def initial_state(self, trials, batch, dtype, device):
            met.append((len(trials), trials.dt, trials.steps))
            return super().initial_state(trials, batch, dtype, device)

    optimizer = GA(generations=3, population=4, step_factors=(5, 10))
    train(CTRNNGenotype(), Watched(), optimizer)
    assert met == [(64, 1, 70), (64, 0.5, 140), (64, 1, 70), (1024, 0.5, 140)]
    with pytest.raises(InputError, match="foraging task has a fixed step"):
        train(CTRNNGenotype(), Foraging(), optimizer)


def test_cmaes_restarts_once_it_has_converged():
    spread = climb(CMAES(population=16, starts=1).begin(4, 0), 300).std(1).amax(1)
    assert (spread[1:] > 1000 * spread[:-1]).any()


def test_cmaes_works_with_a_diagonal_covariance(monkeypatch):
    monkeypatch.setattr(cmaes, "MAX_GENES_FOR_FULL_COVARIANCE", 2)
    search = CMAES(population=16, starts=1).begin(4, 0)
    climb(search, 40)
    torch.testing.assert_close(search.finalists()[0], PEAK.clamp(-1, 1), atol=0.05, rtol=0)


@pytest.mark.parametrize(
    ("keys", "steps"),
    [
        ({}, [0.5] * 4 + [0.4, 0.3, 0.2, 0.1]),
        ({"genotype": CTRNNGenotype(tau=(0.6, 2))}, [0.3] * 4 + [0.25, 0.2, 0.15, 0.1]),
        ({"genotype": CTRNNGenotype(tau=(0.1, 2))}, [0.1] * 8),
        (
            {"optimizer": CMAES(generations=8, population=4, starts=2, races=(2,), coarse=True)},
            [0.5] * 2 + [12 / 54] * 2 + [12 / 62, 12 / 74, 12 / 92, 0.1],
        ),
        ({"start": torch.zeros(100)}, [0.1] * 8),
        ({"optimizer": CMAES(generations=8, population=4)}, [0.1] * 8),
    ],
    ids=["coarse", "quick neurons", "quicker neurons", "a race", "from a genome", "not asked for"],
)
def test_a_coarse_search_ends_and_is_validated_at_the_tasks_own_step(keys, steps):
    met = []

    class Watched(Affordance):
        def initial_state(self, trials, batch, dtype, device):
            met.append(trials)
            return super().initial_state(trials, batch, dtype, device)

        def random_trials(self, count, random):
            return replace(super().random_trials(count, random), steps=120)

    optimizer = CMAES(generations=8, population=4, starts=2, coarse=True)
    train(tasks=Watched(), **{"genotype": CTRNNGenotype(), "optimizer": optimizer} | keys)
    assert [trials.dt for trials in met if len(trials) == 64] == pytest.approx(steps)
    assert {trials.dt for trials in met if len(trials) > 64} == {0.1}


@pytest.mark.slow
def test_evolution_learns_the_task():
    task, genotype = Affordance(), CTRNNGenotype()
    evolved = train(genotype, task, CMAES(generations=150, starts=1))
    assert float(rollout(genotype.decode(evolved.genes.float(), task), task).score) > 0.8


def test_evolution_never_meets_the_reported_trials(small_world, monkeypatch):
    for name in ("standard_trials", "generalisation_trials", "recording_trials"):
        monkeypatch.setattr(Affordance, name, None)
    evolved = train(CTRNNGenotype(), Affordance(small_world), GA(generations=3, population=4))
    assert [point.generation for point in evolved.history] == [1, 2, 3]


def test_two_task_fitness_is_a_product_and_a_better_start_is_kept(small_world):
    tasks, genotype = [Affordance(small_world), Size(small_world)], CTRNNGenotype()
    trained = train(genotype, tasks, CMAES(generations=40, starts=1, trials="standard"))
    circuit = genotype.decode(trained.genes.float(), tasks[0])
    product = np.prod([float(rollout(circuit, task).score) for task in tasks])
    assert trained.history[-1].validation == pytest.approx(product)

    reckless = CMAES(generations=1, population=4, sigma=1, trials="standard")
    assert torch.equal(train(genotype, tasks, reckless, start=trained.genes).genes, trained.genes)


@pytest.mark.parametrize("optimizer", [GA, CMAES, Gradient])
def test_training_does_not_depend_on_the_thread_count(optimizer, small_task, set_threads):
    genes = []
    for threads in (1, 2):
        set_threads(threads)
        genes.append(
            train(
                CTRNNGenotype(),
                small_task,
                optimizer(generations=3 if optimizer is Gradient else 12),
            ).genes
        )
    assert torch.equal(*genes)
