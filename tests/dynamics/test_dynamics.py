from dataclasses import astuple

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from neurolab import InputError
from neurolab.dynamics import (
    neural_complexity,
    peak_frequency,
    phase_synchrony,
    small_world,
    topology,
    windowed_rates,
)

TIME = np.arange(3000) / 50


@given(st.integers(5, 150), st.floats(2, 6), st.integers(0, 1000))
def test_the_small_world_index_agrees_with_networkx(nodes, degree, seed):
    edges = np.random.default_rng(seed).integers(nodes, size=(int(nodes * degree) + 20, 2))
    graph = nx.DiGraph([(a, b) for a, b in edges.tolist() if a != b])
    graph.add_nodes_from(range(edges.max() + 1))
    lengths = [d for _, row in nx.shortest_path_length(graph) for d in row.values() if d]
    n, k, clustering = len(graph), graph.size() / len(graph), nx.average_clustering(graph)
    index = clustering / (k / n) / (np.mean(lengths) / (np.log(n) / np.log(k)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(topology, "_WORDS_PER_PASS", 1 + 1000 * (seed % 2))
        found = small_world(edges)
    assert astuple(found) == pytest.approx(
        (index, clustering, np.mean(lengths), len(lengths) / (n * (n - 1)))
    )


def test_neural_complexity_is_the_papers_sum_of_gaussian_entropies():
    random = np.random.default_rng(0)
    x = random.normal(size=(500, 4)) @ random.normal(size=(4, 4))

    def entropy(channels):
        return stats.multivariate_normal(cov=np.cov(x[:, channels].T)).entropy()

    whole = entropy([0, 1, 2, 3])
    shared = sum(entropy([i]) + entropy([j for j in range(4) if j != i]) - whole for i in range(4))
    integration = sum(entropy([i]) for i in range(4)) - whole
    assert neural_complexity(np.c_[x, np.ones(500)]) == pytest.approx(shared - integration)
    assert neural_complexity(random.normal(size=(50_000, 4))) < 1e-3


def test_synchrony_of_locked_drifting_and_jittered_waves():
    def wave(frequency, phase=0):
        return 7 + np.sin(2 * np.pi * frequency * TIME + phase)

    assert phase_synchrony(np.c_[wave(4), wave(4, 2), 0 * TIME]) == pytest.approx(1)
    assert phase_synchrony(np.c_[wave(4), wave(4, 1), wave(5)]) == pytest.approx(1 / 3)
    wobbling = wave(4, np.sin(2 * np.pi * 0.1 * TIME))  # the mean of e^(i·sin t) is J₀(1)
    assert phase_synchrony(np.c_[wave(4), wobbling]) == pytest.approx(special.j0(1) ** 2, abs=1e-6)
    assert peak_frequency(np.c_[wave(4), wave(4, 1), wave(9)], 50) == pytest.approx(4, abs=0.1)


def test_windowed_rates_are_plain_means():
    counts = np.random.default_rng(0).poisson(1, (2, 205, 3))
    expected = np.stack([counts[:, at : at + 50].mean(1) for at in range(0, 156, 20)], 1)
    np.testing.assert_allclose(windowed_rates(counts, 50, 20), expected)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: phase_synchrony(np.c_[TIME, 0 * TIME]), "1 channels vary"),
        (lambda: neural_complexity(np.c_[TIME, 2 * TIME]), "linear mix"),
        (lambda: peak_frequency([[1], [np.nan]]), "no NaN"),
        (lambda: windowed_rates(np.ones((10, 2)), 50, 20), "at least a window"),
        (lambda: small_world([[0, 1], [1, 2]]), "more edges than nodes"),
        (lambda: small_world(np.eye(3)), "pairs"),
    ],
)
def test_what_is_undefined_is_refused(call, message):
    with pytest.raises(InputError, match=message):
        call()
