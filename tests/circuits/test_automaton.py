from fractions import Fraction

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from neurolab import InputError
from neurolab.circuits import Automaton
from neurolab.engine import rollout, space_time
from neurolab.lesions import clamp_edges, clamp_units, lesioned
from neurolab.tasks import Density

ENGINES = ["compiled", "torch"]


def ring(nodes):
    """Each node hears its left neighbour as positive, and its right one as negative."""
    return np.roll(np.eye(nodes), 1, 1) - np.roll(np.eye(nodes), -1, 1)


def recorded(circuit, states, steps, engine):
    task = Density(circuit.units)
    result = rollout(circuit, task, task.trials_from(states, steps), record=True, engine=engine)
    return result.recording.activity.bool()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("run", [recorded, space_time])
@pytest.mark.parametrize("nodes", [3, 71])
def test_on_a_ring_all_256_rules_are_wolframs(nodes, run, engine):
    states = np.random.default_rng(0).integers(2, size=(3, nodes))
    found = run(Automaton(ring(nodes), np.arange(256)), states, 20, engine=engine).numpy()
    for rule in range(256):
        table, row = np.array([*f"{rule:08b}"[::-1]], int), states
        for step in range(21):
            assert (found[rule, :, step] == row).all()
            row = table[4 * np.roll(row, 1, 1) + 2 * row + np.roll(row, -1, 1)]


def test_rule_30_has_its_published_centre_column():
    states = space_time(Automaton(ring(41), 30), np.arange(41) == 20, 15)
    assert "".join(str(int(bit)) for bit in states[0, 0, :, 20]) == "1101110011000101"  # A051023


def exact_step(weights, state, rule, taus, lone_bit):
    """In rational arithmetic, straight from the paper."""
    following = []
    for node, heard in enumerate(weights.T):
        bits = []
        for sign, tau in zip((1, -1), taus, strict=True):
            own = [
                (Fraction(sign * w), on) for w, on in zip(heard, state, strict=True) if sign * w > 0
            ]
            mean = own and sum(w * on for w, on in own) / sum(w for w, _ in own)
            bits.append(int(mean > tau) if own else lone_bit)
        following.append(rule >> (4 * bits[0] + 2 * state[node] + bits[1]) & 1)
    return following


@given(
    seed=st.integers(0, 999),
    nodes=st.sampled_from([2, 5, 12, 66]),
    kind=st.sampled_from(["real", "binary", "counts"]),
    tenths=st.tuples(st.integers(0, 10), st.integers(0, 10)),
    lone_bit=st.integers(0, 1),
)
def test_a_step_is_the_papers_even_at_ties(seed, nodes, kind, tenths, lone_bit):
    random = np.random.default_rng(seed)
    real = random.normal(size=(nodes, nodes)) * (random.random((nodes, nodes)) < 0.5)
    weights = {"real": 1e-9 * real, "binary": 0.3 * np.sign(real), "counts": (3 * real).round()}[
        kind
    ]
    np.fill_diagonal(weights, 0)
    rule, states = int(random.integers(256)), random.integers(2, size=(4, nodes))
    taus = [Fraction(tenth, 10) for tenth in tenths]
    circuit = Automaton(weights, rule, *map(float, taus), lone_bit=lone_bit)
    expected = [exact_step(weights, state, rule, taus, lone_bit) for state in states.tolist()]
    for engine in ENGINES:
        for run in (recorded, space_time):
            assert run(circuit, states, 1, engine=engine)[0, :, 1].int().tolist() == expected


def test_a_lesion_changes_what_is_heard_and_not_the_nodes_own_state():
    shift_right, keep = Automaton(ring(5), 240), Automaton(ring(5), 204)
    for lesion in (clamp_units(1, 0.0), clamp_edges([1, 2], 0.0)):
        with lesioned(shift_right, lesion), lesioned(keep, lesion):
            assert space_time(shift_right, [1] * 5, 1)[0, 0, 1].tolist() == [1, 1, 0, 1, 1]
            assert space_time(keep, [1] * 5, 1).all()


def test_a_sparse_network_of_20000_nodes_runs_on_every_engine():
    nodes, random = 20_000, np.random.default_rng(0)
    ends = tuple(random.integers(nodes, size=(2, 10 * nodes)))
    circuit = Automaton(sparse.coo_array((random.normal(size=10 * nodes), ends)), 105, 0.4, 0.6)
    states = random.integers(2, size=(2, nodes))
    expected = space_time(circuit, states, 5, engine="torch")
    assert 0.3 < expected[0, :, -1].float().mean() < 0.7
    assert torch.equal(space_time(circuit, states, 5, engine="compiled"), expected)
    assert torch.equal(recorded(circuit, states, 5, "compiled"), expected)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((np.ones((2, 3)), 0), "square"),
        ((np.full((2, 2), np.nan), 0), "NaN"),
        ((ring(3), 256), "0 to 255"),
        ((ring(3), 1.5), "whole number"),
        ((ring(3), 0, 1.1), "from 0 to 1"),
        ((ring(3), [0, 1], [0.1, 0.2, 0.3]), "one length"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        Automaton(*arguments)


def test_the_given_weights_are_not_changed():
    weights = sparse.csr_array(ring(4) * 0.3)
    Automaton(weights, 110)
    assert (weights.toarray() == ring(4) * 0.3).all()
