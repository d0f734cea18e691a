import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neurolab import InputError
from neurolab.wiring import (
    Cleaning,
    Network,
    functional_network,
    latticized,
    rewired,
    shuffled,
    synthetic_network,
)


@st.composite
def networks(draw):
    random, nodes = np.random.default_rng(draw(st.integers(0, 999))), draw(st.integers(2, 14))
    weights = random.normal(size=(nodes, nodes))
    weights *= random.random(weights.shape) < draw(st.sampled_from([0.15, 0.5, 1]))
    return Network(weights if draw(st.booleans()) else np.triu(weights) + np.triu(weights).T)


def degrees(network):
    linked = network.weights.toarray() != 0
    return linked.sum(0).tolist(), linked.sum(1).tolist()


@given(networks(), st.integers(0, 9), st.sampled_from([rewired, shuffled, latticized]))
def test_nulls_keep_the_weights_the_symmetry_and_the_degrees_they_should(network, seed, null):
    before = network.weights.toarray()
    other = null(network, seed)
    assert sorted(other.weights.data) == sorted(network.weights.data)
    assert (other.directed, other.names) == (network.directed, network.names)
    assert null is shuffled or degrees(other) == degrees(network)
    assert (null(network, seed).weights != other.weights).nnz == 0
    assert (network.weights.toarray() == before).all()


def test_nulls_destroy_what_they_should():
    network = synthetic_network().thresholded()
    graphs = [nx.Graph(one.weights > 0) for one in (network, rewired(network), shuffled(network))]
    own, *nulls = map(nx.transitivity, graphs)
    assert own > 3 * max(nulls)
    assert np.corrcoef(degrees(network)[0], degrees(shuffled(network))[0])[0, 1] < 0.3
    assert (rewired(network, 1).weights != rewired(network, 2).weights).nnz > 0

    def length(one):
        gap = np.abs(np.diff(one.links()[0]))
        return np.minimum(gap, 90 - gap).mean()

    assert length(latticized(network)) < 0.4 * length(rewired(network))


@pytest.mark.parametrize("nodes", [4, 5])
def test_a_shuffled_link_lands_on_every_pair_alike(nodes):
    network = Network(np.pad(1 - np.eye(2), (0, nodes - 2)))
    counts = sum(shuffled(network, seed).weights.toarray() for seed in range(600))
    expected = 1200 / (nodes * (nodes - 1))
    assert np.abs(counts[~np.eye(nodes, dtype=bool)] - expected).max() < 4 * expected**0.5


@given(networks())
def test_thresholding_stops_just_short_of_fragmenting_either_sign(network):
    def pieces(linked):
        return nx.number_connected_components(nx.Graph(linked | linked.T))

    whole, kept = network.weights.toarray(), network.thresholded().weights.toarray()
    for sign, threshold in zip((1, -1), network.thresholds(), strict=True):
        assert ((sign * kept > 0) == ((sign * whole >= abs(threshold)) & (sign * whole > 0))).all()
        assert pieces(sign * kept > 0) == pieces(sign * whole > 0)
        assert not threshold or pieces(sign * whole > abs(threshold)) > pieces(sign * whole > 0)
    assert (network.binary().weights.toarray() == np.sign(whole)).all()


def test_a_networkx_graph_keeps_names_directions_and_weights():
    graph = nx.MultiDiGraph([("b", "a", {"weight": -2}), ("a", "c"), ("a", "c"), ("c", "c")])
    network = Network.from_networkx(graph)
    assert (network.names, network.directed) == (("b", "a", "c"), True)
    assert network.weights.toarray().tolist() == [[0, -2, 0], [0, 0, 2], [0, 0, 0]]
    assert not Network.from_networkx(nx.karate_club_graph()).directed


def test_time_series_give_numpys_correlations_and_are_not_changed():
    series = np.random.default_rng(0).normal(9000, 1, (50, 4))
    series[:, 3], series[7, 0] = 0.1, np.nan
    before = series.copy()
    network, notes = functional_network(series)
    expected = np.corrcoef(np.delete(series, 7, 0)[:, :3].T) - np.eye(3)
    np.testing.assert_allclose(network.weights.toarray(), np.pad(expected, (0, 1)), atol=1e-9)
    assert any("Channel 3 is constant" in note for note in notes)
    np.testing.assert_array_equal(series, before)


def test_regressing_a_nuisance_out_gives_the_partial_correlation():
    random = np.random.default_rng(0)
    series = random.normal(size=(200, 3)) + random.normal(size=(200, 1))
    network, _ = functional_network(series, "abn", Cleaning(nuisance=("n",)))
    precision = np.linalg.inv(np.cov(series.T))
    assert network.names == ("a", "b")
    assert network.weights[0, 1] == pytest.approx(
        -precision[0, 1] / (precision[0, 0] * precision[1, 1]) ** 0.5
    )
    assert functional_network(series[:, :2], cleaning=Cleaning(global_signal=True))[0].weights[
        0, 1
    ] == pytest.approx(-1)


def test_the_band_decides_which_rhythm_links_two_channels():
    time = np.arange(2000) / 2
    slow, fast = np.sin(2 * np.pi * 0.03 * time), np.sin(2 * np.pi * 0.5 * time)
    series = np.stack([slow + fast, slow - fast], 1)
    for band, expected in [((0.009, 0.08), 1), ((0, 0.08), 1), ((0.3, 0.8), -1)]:
        network, _ = functional_network(series, cleaning=Cleaning(band=band, sampling_rate=2))
        assert network.weights[0, 1] == pytest.approx(expected, abs=0.02)
    series[5] = np.nan
    with pytest.raises(InputError, match="no missing"):
        functional_network(series, cleaning=Cleaning(band=(0, 0.1), sampling_rate=2))
