from itertools import combinations

import networkx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolab import connectivity
from neurolab.connectivity import causal_disequilibrium, graphs


def random_weights(nodes, seed):
    random = np.random.default_rng(seed)
    weights = random.random((nodes, nodes)) * (random.random((nodes, nodes)) < 0.4)
    weights[0, 1] = 1
    return weights * (1 - np.eye(nodes))


@given(st.integers(2, 9), st.integers(0, 1000))
def test_summaries_match_networkx(nodes, seed):
    weights = random_weights(nodes, seed)
    graph = networkx.DiGraph(weights)
    assert float(connectivity.causal_density(weights > 0)) == pytest.approx(networkx.density(graph))
    halved = float(connectivity.causal_density(weights, halved=True))
    assert halved == pytest.approx(graph.size("weight") / (2 * nodes * (nodes - 1)))
    assert float(connectivity.causal_reciprocity(weights)) == pytest.approx(
        networkx.reciprocity(graph)
    )
    for links, key in ((weights > 0, None), (weights, "weight")):
        sent = np.array([graph.out_degree(n, key) for n in graph])
        received = np.array([graph.in_degree(n, key) for n in graph])
        np.testing.assert_allclose(connectivity.unit_causal_density(links), sent + received)
        np.testing.assert_allclose(connectivity.causal_flow(links), sent - received, atol=1e-12)


@given(st.integers(2, 8), st.integers(0, 1000))
def test_disequilibrium_matches_its_definition(nodes, seed):
    weights, terms = random_weights(nodes, seed), []
    for size in range(1, nodes):
        for a in combinations(range(nodes), size):
            b = [node for node in range(nodes) if node not in a]
            net = weights[np.ix_(a, b)].sum() - weights[np.ix_(b, a)].sum()
            terms.append(abs(net) / (len(a) * len(b)))
    assert list(map(float, causal_disequilibrium(weights))) == pytest.approx([np.mean(terms), 0])


def test_sampled_disequilibrium_has_the_error_it_states(monkeypatch):
    weights = random_weights(12, 0)
    exact = causal_disequilibrium(weights).value
    monkeypatch.setattr(graphs, "MAX_EXACT_NODES", 11)
    draws = [causal_disequilibrium(weights, 1000, seed) for seed in range(200)]
    z = np.array([(value - exact) / error for value, error in draws])
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.2)


def test_a_chain_from_data_has_a_source_a_sink_and_log_f_weights():
    x = np.random.default_rng(0).standard_normal((1000, 3))
    x[1:, 0] += 0.8 * x[:-1, 2]
    x[1:, 1] += 0.8 * x[:-1, 0]
    estimate = connectivity.granger(x, 1)
    links = connectivity.causal_links(estimate, 0.01, "bonferroni")
    assert links.nonzero().tolist() == [[0, 1], [2, 0]]
    assert connectivity.sources_and_sinks(links) == ([2], [1])
    weights = connectivity.causal_links(estimate, 0.01, "bonferroni", weighted=True)
    assert float(weights.sum()) == pytest.approx(float((estimate.f[0, 1] * estimate.f[2, 0]).log()))
