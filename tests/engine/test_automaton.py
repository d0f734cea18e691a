from collections import Counter

import numpy as np
import pytest
import torch

from neurolab import InputError
from neurolab.circuits import Automaton
from neurolab.engine import find_attractors, rollout, space_time
from neurolab.lesions import IntactActivity, clamp_edges, clamp_units, ilm_edges, ilm_units
from neurolab.tasks import CollectiveWorld, Density, Synchronization
from neurolab.training import ThresholdGenotype

INTACT = IntactActivity.of(torch.eye(6))
LESIONS = {
    "intact": [],
    "clamps": [clamp_units([0, 2], [0.25, 1.0]), clamp_edges([[1, 3], [3, 1], [4, 5]], 0.5)],
    "window": [clamp_units([0, 1, 2], 1.0, (20, 30))],
    "noise": [ilm_units([0, 5], 0.5, INTACT), ilm_edges([[1, 3], [3, 1], [2, 4]], 1.0, INTACT)],
}


def random_automata(nodes, density, batch=60, seed=0):
    random = np.random.default_rng(seed)
    weights = random.integers(-3, 4, (nodes, nodes)) * (random.random((nodes, nodes)) < density)
    return Automaton(weights, random.integers(256, size=batch), *random.random((2, batch)))


@pytest.mark.parametrize("lesions", LESIONS)
@pytest.mark.parametrize(("nodes", "density"), [(6, 0.8), (70, 0.3), (40, 0.1)])
@pytest.mark.parametrize(
    "task", [(Density, 37, True), (Density, 40, False), (Synchronization, 41, True)]
)
def test_the_kernels_score_as_torch_does_though_they_skip_laps(task, nodes, density, lesions):
    kind, steps, hold = task
    task, circuit = (
        kind(nodes, CollectiveWorld(steps=steps, hold=hold)),
        random_automata(nodes, density),
    )
    trials = task.random_trials(66, np.random.default_rng(0))
    kernel, twin = (
        rollout(circuit, task, trials, lesions=LESIONS[lesions], engine=engine).trial_scores
        for engine in ("compiled", "torch")
    )
    assert torch.equal(kernel, twin)
    assert 0 < twin.mean() < 1


@pytest.mark.parametrize("kind", [Density, Synchronization])
def test_another_circuit_can_take_the_tasks(kind):
    task, genotype = kind(4, CollectiveWorld(steps=7)), ThresholdGenotype(neurons=4)
    genes = torch.rand(50, genotype.length(task), generator=torch.Generator().manual_seed(0))
    kernel, twin = (
        rollout(genotype.decode(2 * genes - 0.5, task), task, record=True, engine=engine)
        for engine in ("compiled", "torch")
    )
    assert torch.equal(kernel.trial_scores, twin.trial_scores)
    assert torch.equal(kernel.recording.behaviour, twin.recording.behaviour)


def brute_force(history):
    """Transient, period and first state of the cycle, by remembering every state."""
    seen = {}
    for step, state in enumerate(map(tuple, history.tolist())):
        if state in seen:
            return seen[state], step - seen[state], min(list(seen)[seen[state] :])
        seen[state] = step
    raise AssertionError("the history is too short")


@pytest.mark.parametrize("engine", ["compiled", "torch"])
@pytest.mark.parametrize("limit", [1, 3, 6, 1000])
def test_transients_periods_and_identities_equal_brute_force(limit, engine):
    circuit, states = (
        random_automata(9, 0.6, 200),
        np.random.default_rng(1).integers(2, size=(6, 9)),
    )
    found = find_attractors(circuit, states, limit=limit, engine=engine)
    histories, longest = space_time(circuit, states, 80), 0
    for rule in range(circuit.batch):
        cycles = set()
        for state in range(len(states)):
            transient, period, first = brute_force(histories[rule, state])
            longest = max(longest, min(transient, period))
            if max(transient, period) > limit:
                assert found.classes[rule, state] == "unresolved"
                continue
            assert (found.transient[rule, state], found.period[rule, state]) == (transient, period)
            assert tuple(found.identity[rule, state].tolist()) == first
            cycles.add(first)
        assert found.distinct()[rule] == len(cycles)
    assert longest > 3


def test_both_engines_class_wide_networks_alike():
    circuit, states = (
        random_automata(70, 0.3, 300),
        np.eye(2, 70).cumsum(1) % 2 * (np.arange(70) % 3 > 0),
    )
    kernel, twin = (
        find_attractors(circuit, states, limit=40, chaotic_after=12, engine=engine)
        for engine in ("compiled", "torch")
    )
    for name in ("transient", "period", "identity", "moving"):
        torch.testing.assert_close(getattr(kernel, name), getattr(twin, name), equal_nan=True)
    assert len(Counter(kernel.classes.flat)) == 7


def test_each_class_has_a_known_example():
    ring = np.roll(np.eye(13), 1, 1) - np.roll(np.eye(13), -1, 1)
    state = [0, 0, 0, 1, 1, 1, 0, 0, 0, 0, 1, 0, 0]
    found = find_attractors(Automaton(ring, [0, 204, 108, 30, 51]), state)
    assert found.classes[:, 0].tolist() == [
        "synchronized fixed point",
        "fixed point",
        "fixed point with periodic orbit",
        "spatiotemporal chaos",
        "oscillators",
    ]
    with_a_loner = Automaton(np.pad(ring, (0, 1)), 30)
    assert (
        find_attractors(with_a_loner, [*state, 0]).classes.item()
        == "fixed point with chaotic orbit"
    )


def test_a_hook_is_never_ignored():
    circuit = random_automata(6, 0.8)
    with circuit.hook_units.register_forward_hook(lambda *given: 0 * given[2]):
        assert find_attractors(circuit, np.eye(6)).period.max() <= 2
        with pytest.raises(InputError, match="forward hook"):
            find_attractors(circuit, np.eye(6), engine="compiled")
    assert find_attractors(circuit, np.eye(6)).period.max() > 2


def test_bad_states_and_sizes_are_refused():
    circuit = random_automata(6, 0.8)
    for states in ([1, 0], [2] * 6):
        with pytest.raises(InputError, match="6 first states"):
            find_attractors(circuit, states)
    with pytest.raises(InputError, match="GiB"):
        space_time(circuit, np.eye(6), 10**9)
