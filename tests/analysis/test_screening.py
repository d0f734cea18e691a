import json

import numpy as np
import pytest
import torch
from scipy.stats import spearmanr

import neurolab
from neurolab import InputError
from neurolab.analysis.screening import Screening
from neurolab.attribution import Clamp, Silence, Stochastic, one_way_sweep, two_way_sweep
from neurolab.attribution.screening import choose_edges, needed_left_out, share_left_out
from neurolab.circuits import from_torch
from neurolab.engine import rollout
from neurolab.lesions import clamp_edges
from neurolab.tasks import Affordance, Supervised
from neurolab.training import CTRNNGenotype

UNITS = 8
SCREENED = {
    "screening": {"above": 20, "top": 6, "sample": 12},
    "gradients": {"estimates": ["lesion_gradient"]},
    "connectivity": {"measures": ["pearson"]},
    "comparison": {"negligible_deficit": 0},
    "progress": False,
}


@pytest.fixture(scope="module")
def network():
    with torch.random.fork_rng():
        torch.manual_seed(0)
        rnn, readout = torch.nn.RNN(2, UNITS, batch_first=True), torch.nn.Linear(UNITS, 1)
        inputs = torch.randn(6, 10, 2)
    return from_torch(rnn, readout), Supervised(inputs, inputs[..., :1])


@pytest.fixture(scope="module")
def result(network):
    return neurolab.analyse(*network, lesion=Silence(), **SCREENED)


def matrix(result, column):
    return result.edges[column].to_numpy().reshape(UNITS, UNITS)


def test_screened_lesions_equal_the_full_sweep_and_the_others_are_undefined(network, result):
    lesioned = matrix(result, "screening") != "not lesioned"
    assert 12 < lesioned.sum() <= 30
    pairs = lesioned & lesioned.T & ~np.eye(UNITS, dtype=bool)
    for name, sweep, known in [
        ("one_way", one_way_sweep, lesioned),
        ("two_way", two_way_sweep, pairs),
    ]:
        expected = np.where(known, sweep(*network, Silence()).score, np.nan)
        np.testing.assert_allclose(matrix(result, name), expected, atol=1e-6)


def test_the_top_is_the_gradients_and_measures_are_scored_on_the_random_links(result):
    edges = result.edges.assign(size=result.edges["lesion_gradient"].abs())
    top = edges[edges["screening"].str.contains("top")]
    priority = np.maximum(edges["lesion_gradient"], -edges["lesion_gradient"] / 4)
    assert set(top.index) == set(priority.nlargest(6).index)
    random = edges[edges["screening"].str.contains("random") & (edges.source != edges.target)]
    rho = spearmanr(random["size"], (random["intact"] - random["one_way"]).clip(lower=0))[0]
    scores = result.comparison.set_index("measure")["rank_correlation"]
    assert scores["lesion_gradient"] == pytest.approx(rho)


@pytest.mark.slow
def test_the_report_and_the_results_say_what_was_missed(result, tmp_path):
    page = result.save(tmp_path).read_text()
    screening = json.loads((tmp_path / "results.json").read_text())["screening"]["supervised"]
    assert screening["lesioned"] == result.edges["one_way"].count()
    assert f"Only {screening['lesioned']} of the 64 links were lesioned" in page
    assert "on the random links alone" in page


def test_a_two_way_clamp_keeps_the_single_constants(network):
    result = neurolab.analyse(*network, lesion=Clamp(step=0.5, refine=False), **SCREENED)
    value, score = matrix(result, "one_way_value"), matrix(result, "two_way")
    source, target = np.argwhere(~np.isnan(score))[-1]
    both = [(source, target), (target, source)]
    lesion = clamp_edges(both, [value[edge] for edge in both])
    assert float(rollout(*network, lesions=lesion).score) == pytest.approx(score[source, target])


def test_without_gradients_the_sample_is_random_and_says_so(network):
    keys = SCREENED | {"gradients": {"estimates": []}}
    first, second = (
        neurolab.analyse(*network, lesion=Stochastic(), seed=n, **keys) for n in (0, 1)
    )
    assert set(first.edges["screening"]) == {"random", "not lesioned"}
    assert not first.edges["screening"].equals(second.edges["screening"])
    assert "no gradient to rank them by" in repr(first)


def test_a_fraction_of_an_edge_is_refused(network):
    with pytest.raises(InputError, match="whole number of edges"):
        neurolab.analyse(*network, screening={"top": 2.5})


def test_a_sparse_circuit_spends_no_lesion_on_absent_edges():
    wired = torch.rand(40, 40, generator=torch.Generator().manual_seed(0)) < 0.25
    screen = choose_edges(wired, (~wired).double(), 10, 50, np.random.default_rng(0))
    assert (screen.top & wired).sum() == 10
    assert (screen.sample & wired).sum() == 50
    assert 100 < (screen.sample & ~wired).sum() < 220


def test_a_clean_sample_still_allows_for_missed_edges():
    deficit = torch.zeros(50, 50)
    deficit[0, :10] = 1
    screen = choose_edges(deficit >= 0, deficit, 10, 100, np.random.default_rng(0))
    count = needed_left_out(screen, deficit, 0.5)
    assert count[:2] == (0, 0)
    assert count.high == pytest.approx(2490 * 3.69 / 100, rel=0.06)  # −ln 0.025 = 3.69
    share = share_left_out(screen, deficit)
    assert share.value == 0
    assert share.high > 0.8


def test_only_a_torch_network_is_screened_unasked():
    genotype = CTRNNGenotype(interneurons=41)
    ctrnn = genotype.decode(torch.ones(genotype.length(Affordance())), Affordance())
    assert not Screening().applies_to(ctrnn, Clamp())
    assert Screening(above=1024).applies_to(ctrnn, Clamp())
    assert Screening().applies_to(from_torch(torch.nn.RNN(2, 41), torch.nn.Linear(41, 1)), Clamp())
