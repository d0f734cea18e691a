import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from neurolab import InputError
from neurolab._core.clock import Clock
from neurolab.engine import rollout
from neurolab.tasks import Foraging, ForagingWorld, Trials

SMALL = {"size": 5, "zone": (3, 2), "food": 5, "poison": 9}
DIRECTIONS = [1, 1j, -1, -1j]


@given(st.integers(0, 1000), st.integers(0, 2), st.booleans())
def test_a_life_follows_the_rules_written_out_plainly(seed, digestion, turn_and_move):
    random = np.random.default_rng(seed)
    task = Foraging(ForagingWorld(**SMALL, digestion=digestion, turn_and_move=turn_and_move))
    trials = task.random_trials(1, random)
    x, y, heading, *cells = trials.conditions[0].tolist()
    grid = {complex(cell % 5, cell // 5): kind for cell, kind in enumerate(cells)}
    place, wait, eaten = complex(x, y), 0, 0
    state = task.initial_state(trials, 1, torch.float64, torch.device("cpu"))
    for step in range(60):
        facing = DIRECTIONS[heading % 4]
        *sight, smell = task.sense(state, Clock(step, 1)).flatten().tolist()
        offsets = (0, facing * (1 + 1j), facing, facing * (1 - 1j))
        assert sight == [min(grid.get(place + offset, -1), 1) for offset in offsets]
        assert smell in ([-1, 1], [-1], [1])[grid[place]]

        forward, left, right, mouth = motors = (random.random(4) < [0.5, 0.3, 0.3, 0.7]).tolist()
        state = task.act(state, torch.tensor([[motors]]).double(), Clock(step, 1))
        heading += left - right
        if mouth and not forward and left == right and grid[place] and not wait:
            eaten, grid[place], wait = eaten + (1 if grid[place] == 2 else -1), 0, digestion
        wait -= wait and not mouth
        target = place + DIRECTIONS[heading % 4]
        if forward and target in grid and (turn_and_move or left == right):
            place = target
        assert task.behaviour(state).flatten().tolist() == [place.real, place.imag, heading, eaten]
    assert float(task.score(state)) == eaten / 5


def test_worlds_hold_their_items_evenly_spread_and_smell_is_a_coin_on_empty_cells():
    task = Foraging()
    trials = task.standard_trials()
    grids = trials.conditions[:, 3:].view(-1, 30, 30)
    food, poison = grids == 2, grids == 1
    assert (food[:, :11, :10].sum((1, 2)) == 30).all()
    assert (food.sum((1, 2)) == 30).all()
    assert (poison.sum((1, 2)) == 250).all()
    assert (food[:, :11, :10].double().mean(0) - 30 / 110).abs().max() < 0.02
    assert (poison[:, 11:].double().mean(0) - 250 / 870).abs().max() < 0.02
    assert trials.conditions[:, :3].amax(0).tolist() == [29, 29, 3]
    sensed = task.sense(task.initial_state(trials, 1, torch.float32, "cpu"), Clock(7, 1))[0]
    assert abs(sensed[sensed[:, 0] == 0, 4].mean()) < 0.04


def test_the_fixed_sets_differ_from_each_other_and_not_between_tasks():
    one, other = (Foraging(ForagingWorld(standard=50, generalisation=50)) for _ in range(2))
    assert torch.equal(one.standard_trials().conditions, other.standard_trials().conditions)
    sets = [one.standard_trials(), one.generalisation_trials(), one.recording_trials()]
    assert len(torch.cat([trials.conditions for trials in sets]).unique(dim=0)) == 600


@pytest.mark.parametrize(("column", "value"), [(0, 5), (1, -1), (2, 4), (9, 3), (0, 0.5)])
def test_a_trial_outside_the_world_is_refused(random_circuit, column, value):
    task = Foraging(ForagingWorld(**SMALL))
    conditions = torch.zeros(1, 28, dtype=torch.tensor(value).dtype)
    conditions[0, column] = value
    with pytest.raises(InputError, match="x and y below 5"):
        rollout(random_circuit(task, neurons=10), task, Trials(conditions, 1, 5))


@pytest.mark.parametrize("engine", ["torch", "compiled"])
def test_a_circuit_that_diverged_does_not_pass_as_idle(random_circuit, engine):
    task = Foraging(ForagingWorld(standard=2))
    circuit = random_circuit(task, symmetric=False)
    circuit.bias[0, 0] = torch.nan
    with pytest.raises(InputError, match="diverged"):
        rollout(circuit, task, engine=engine)
