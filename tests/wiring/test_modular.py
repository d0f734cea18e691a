import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from neurolab.wiring import ModularNetwork


@given(st.integers(2, 12), st.integers(1, 30), st.floats(0, 1), st.integers(0, 100))
def test_rewiring_moves_only_excitatory_targets_and_at_the_stated_rate(clusters, size, p, seed):
    sizes = {"clusters": clusters, "excitatory": 4 * size * clusters, "inhibitory": size * clusters}
    circuit, unwired = (ModularNetwork(**sizes, rewiring=rate).build(seed) for rate in (p, 0))
    homes = torch.cat(
        [torch.arange(clusters).repeat_interleave(count) for count in (4 * size, size)]
    )
    source, target = circuit.edge_ends()[0].T
    from_e, to_e = source < sizes["excitatory"], target < sizes["excitatory"]
    assert (source.bincount() == 20).all()
    assert (source[from_e & to_e].bincount() == 16).all()
    assert (from_e | to_e).all()
    away = homes[source] != homes[target]
    assert not away[~(from_e & to_e)].any()
    assert stats.binomtest(int(away.sum()), int((from_e & to_e).sum()), p).pvalue > 1e-4
    for name in ("source", "weight", "delay", "c"):
        assert torch.equal(getattr(circuit, name), getattr(unwired, name))


def test_the_papers_ranges():
    circuit = ModularNetwork().build()
    source, target = circuit.edge_ends()[0].T
    weight, delay, among = circuit.weight[0], circuit.delay[0], (source < 800) & (target < 800)
    assert stats.kstest(weight[source < 800] / 21, "uniform").pvalue > 0.001
    assert stats.kstest(weight[source >= 800] / -60, "uniform").pvalue > 0.001
    assert (delay[among].unique().tolist(), delay[~among].unique().tolist()) == (
        [*range(1, 21)],
        [1],
    )
    torch.testing.assert_close((circuit.c[0, :800] + 65) / 15, (8 - circuit.d[0, :800]) / 6)
    assert stats.kstest(((circuit.c[0, :800] + 65) / 15).sqrt(), "uniform").pvalue > 0.001
    torch.testing.assert_close(
        (circuit.a[0, 800:] - 0.02) / 0.08, (0.25 - circuit.b[0, 800:]) / 0.05
    )


def test_unequal_clusters_and_huge_networks_are_refused():
    with pytest.raises(ValueError, match="multiples of 7"):
        ModularNetwork(clusters=7)
    with pytest.raises(ValueError, match="the limit is 1 GiB"):
        ModularNetwork(excitatory=8_000_000)
