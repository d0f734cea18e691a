import numpy as np
import pytest

from neurolab.engine import rollout
from neurolab.tasks import Density
from neurolab.training import AutomatonGenotype, BitGA, train
from neurolab.wiring import NetworkOptions, load_network

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def scan(reference_data):
    return load_network(reference_data / "fmri/nyu_trt_aal90_timeseries.csv")[0]


def test_the_scans_series_give_its_published_correlations(scan, reference_data):
    stored, _ = load_network(reference_data / "fmri/nyu_trt_aal90_correlation.csv")
    assert (scan.names, scan.directed, stored.directed) == (stored.names, False, False)
    np.testing.assert_allclose(scan.weights.toarray(), stored.weights.toarray(), atol=1e-8)
    assert (scan.weights.data < 0).mean() == pytest.approx(0.55, abs=0.01)


def test_the_other_scans_load_and_can_be_cleaned(reference_data):
    raw, _ = load_network(reference_data / "fmri/neurolib_gw_NAP_001_aal2_94.mat")
    options = NetworkOptions(
        band=(0.009, 0.08), sampling_rate=0.5, nuisance=("WM", "Vent", "Brain")
    )
    cleaned, _ = load_network(reference_data / "fmri/nitime_fmri_timeseries.csv", options)
    assert (raw.nodes, cleaned.nodes, cleaned.names[0]) == (94, 28, "LCau")


def test_the_worms_gap_junctions_run_both_ways(reference_data):
    worm, _ = load_network(reference_data / "celegans/white1986_whole.tsv")
    adal, avdr, aibl = map(worm.names.index, ("ADAL", "AVDR", "AIBL"))
    assert (worm.nodes, worm.directed) == (309, True)
    assert worm.weights[adal, avdr] == worm.weights[avdr, adal] == 2
    assert (worm.weights[adal, aibl], worm.weights[aibl, adal]) == (1, 0)


def test_every_form_of_the_scan_classifies_density(scan):
    task = Density(90)
    for network in (scan, scan.thresholded(), scan.thresholded().binary()):
        genotype = AutomatonGenotype(network)
        circuit = genotype.decode(train(genotype, task, BitGA()).genes.float(), task)
        assert rollout(circuit, task, task.generalisation_trials()).score > 0.9
