import io

import pytest
import torch

from neurolab._core import resuming
from neurolab.tasks import Density
from neurolab.training import CMAES, GA, AutomatonGenotype, BitGA, CTRNNGenotype, Gradient, train
from neurolab.wiring import synthetic_network


def through_a_file(state):
    file = io.BytesIO()
    torch.save(state, file)
    return torch.load(io.BytesIO(file.getvalue()), weights_only=True)


@pytest.mark.parametrize(
    "optimizer",
    [
        GA(generations=12, population=8, trials=8),
        CMAES(generations=12, population=8, trials=8, starts=2),
        Gradient(generations=6, starts=4, trials=2, rounds=2, dt=1),
        BitGA(generations=12, trials=8),
    ],
    ids=lambda optimizer: optimizer.name,
)
def test_stopped_after_every_generation_a_training_ends_the_same(
    optimizer, small_task, monkeypatch
):
    monkeypatch.setattr(resuming, "SNAPSHOT_SECONDS", 0)
    setting = CTRNNGenotype(), small_task, optimizer
    if optimizer.name == "bit_ga":
        setting = AutomatonGenotype(synthetic_network()), Density(90), optimizer
    expected, trainings, steps, found = train(*setting), {}, [], None
    advance = type(optimizer).advance
    monkeypatch.setattr(type(optimizer), "advance", lambda *a: steps.append(1) or advance(*a))
    for last in range(1, optimizer.generations + 2):

        def stop(point, last=last):
            if point.generation == last:
                raise KeyboardInterrupt

        trainings = through_a_file(trainings)
        try:
            with resuming.keeping(trainings, {}, lambda: None), resuming.training("main"):
                found = train(*setting, on_generation=stop)
        except KeyboardInterrupt:
            assert found is None
    assert len(steps) == optimizer.generations
    assert torch.equal(found.genes, expected.genes)
    assert repr(found.history) == repr(expected.history)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("genes", "population", "generations"),
    [(100, 96, 12), (3, 4, 500), (1001, 8, 12), (1001, 4, 12)],
)
def test_the_cma_package_goes_on_exactly_from_its_saved_numbers(genes, population, generations):
    """With a full or a diagonal covariance, with mirrored samples, and through its restarts."""
    settings = CMAES(generations=generations, population=population, starts=1)
    steady, reborn, strategies = settings.begin(genes, 0), settings.begin(genes, 0), set()
    for _ in range(generations):
        asked = steady.ask()
        assert torch.equal(asked, reborn.ask())
        for search in (steady, reborn):
            search.tell(-(asked * torch.arange(genes) - 0.3).square().mean(1))
        state = resuming._unpacked(through_a_file(resuming._packed(reborn.state_dict())))
        reborn = settings.begin(genes, 0)
        reborn.load_state_dict(state)
        strategies.add(steady._current)
    assert (len(strategies) > 1) == (generations > 100)
