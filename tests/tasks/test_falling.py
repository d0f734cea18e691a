import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st

from neurolab._core.clock import Clock
from neurolab.engine import rollout
from neurolab.tasks import Affordance, FallingWorld, Size, TrialGrid, Trials

SQUARES = FallingWorld(visual_angle=45, max_input=10, wall_width=20, wall_thickness=20)


def state_at(task, position, offset, size):
    trials = Trials(torch.tensor([[offset, size]], dtype=torch.float64), 0.1, 700)
    state = task.initial_state(trials, 1, torch.float64, torch.device("cpu"))
    return state._replace(position=state.position + position)


def march_rays(world, inside):
    """Walk along each ray in small steps until it is inside the object."""
    length = np.arange(0, 220, 0.002)
    half = np.radians(world.visual_angle) / 2
    angles = np.linspace(-half, half, world.rays)[:, None]
    hits = inside((15 + length) * np.sin(angles), (15 + length) * np.cos(angles))
    return world.max_input * np.where(hits.any(1), 1 - length[hits.argmax(1)] / 220, 0)


@pytest.mark.parametrize("task", [Size(), Size(SQUARES), Affordance(), Affordance(SQUARES)])
@given(seed=st.integers(0, 2**32))
def test_rays_match_ray_marching(task, seed):
    random = np.random.default_rng(seed)
    position, offset, size = random.uniform([-30, -25, 20], [30, 25, 40])
    step = int(random.integers(700))
    world, height = task.world, 240 - 0.3 * step

    def inside(x, y):
        x, y = np.abs(x + position - offset), np.abs(y - height)
        if task.name == "size":
            return np.hypot(x, y) <= size / 2
        beside_gap = (x >= size / 2) & (x <= size / 2 + world.wall_width)
        return beside_gap & (y <= max(world.wall_thickness / 2, 0.0011))

    seen = task.sense(state_at(task, position, offset, size), Clock(step, 0.1))
    np.testing.assert_allclose(seen[0, 0], march_rays(world, inside), atol=2e-4)


@pytest.mark.parametrize(
    ("task", "size", "expected"),
    [(Size(), 29.9, 0.8), (Size(), 30, 0.2), (Affordance(), 29.9, 0.2), (Affordance(), 30, 0.8)],
)
def test_the_body_width_divides_the_classes(task, size, expected):
    assert float(task.score(state_at(task, -5, 10, size))) == pytest.approx(expected)


def test_the_first_motor_pushes_right_up_to_the_arena_wall():
    task, push = Size(), torch.tensor([[[1.0, 0.25]]], dtype=torch.float64)
    for start, end in ((0, 0.6), (199.9, 200)):
        moved = task.act(state_at(task, start, 0, 20), push, Clock(0, 0.1))
        assert float(moved.position) == pytest.approx(end)


def test_trial_sets():
    task = Affordance()
    standard, wider = task.standard_trials(), task.generalisation_trials()
    assert (len(standard), standard.steps, len(wider), wider.steps) == (500, 700, 48_000, 7000)
    assert 30 not in standard.conditions[:, 1]
    assert (wider.conditions[:, 1] >= 30).sum() == 24_000
    mirrored = Affordance(FallingWorld(mirror=True)).standard_trials()
    assert (len(mirrored), float(mirrored.conditions[:, 0].sum())) == (1000, 0)


@given(seed=st.integers(0, 2**32))
def test_random_trials_are_balanced_in_range_and_off_the_grid(seed):
    offset, size = Size().random_trials(64, np.random.default_rng(seed)).conditions.T
    assert (size < 30).sum() == 32
    assert ((size >= 20) & (size <= 40) & (offset.abs() >= 1) & (offset.abs() <= 25)).all()
    assert offset.min() < 0 < offset.max()
    assert (size != size.round(decimals=1)).all()


@pytest.mark.parametrize("task", [Affordance(), Size(), Affordance(SQUARES)])
def test_a_symmetric_agent_mirrors_its_path(task, random_circuit):
    trials = Trials(torch.tensor([[7.3, 26.1], [-7.3, 26.1]]).double(), 0.1, 700)
    circuit = random_circuit(task, dtype=torch.float64, interneurons=4)
    right, left = rollout(circuit, task, trials, record=True).recording.behaviour[0]
    assert right.std() > 0.01
    torch.testing.assert_close(right, -left)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"dt": 0.3}, "must divide"),
        ({"offsets": (5, 1, 1)}, "first ≤ last"),
        ({"offsets": (1, 25, 1e-300)}, "over 1,000,000 trials"),
        ({"sizes": (30, 30, 1)}, "only size"),
    ],
)
def test_impossible_grids_are_refused(change, message):
    with pytest.raises(ValueError, match=message):
        TrialGrid(**{"offsets": (1, 25, 1), "sizes": (20, 40, 1)} | change)
