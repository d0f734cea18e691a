"""Other people's fMRI recordings, and the NetSim simulation of Smith et al. (2011)."""

from functools import partial

import numpy as np
import pytest

from neurolab.connectivity import (
    compare,
    granger,
    mutual_information,
    partial_correlation,
    pearson,
    transfer_entropy,
)
from neurolab.experiments import RecordingConfig, run_recording
from neurolab.readers import read_recording

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("file", "channels", "samples"),
    [
        ("nyu_trt_aal90_timeseries.csv", 90, 197),
        ("neurolib_gw_NAP_001_aal2_94.mat", 94, 355),
        ("nitime_fmri_timeseries.csv", 31, 250),
    ],
)
def test_the_fmri_recordings_run(reference_data, tmp_path, file, channels, samples):
    results = run_recording(
        RecordingConfig(out=tmp_path, data=reference_data / "fmri" / file)
    ).results
    assert (len(results["channels"]), results["samples"]) == (channels, samples)


def test_the_scan_gives_its_published_correlations(reference_data):
    (scan,) = read_recording(reference_data / "fmri/nyu_trt_aal90_timeseries.csv").trials
    theirs = np.loadtxt(
        reference_data / "fmri/nyu_trt_aal90_correlation.csv", delimiter=",", skiprows=1
    )
    np.testing.assert_allclose(pearson(scan).strength, theirs, atol=1e-6)


def test_netsim_subject_by_subject(reference_data):
    netsim = np.load(reference_data / "netsim/netsim_sim3.npz")
    truth = netsim["truth_source_by_target"]
    undirected = [
        compare(r, truth + truth.T, directed=False) for r in pearson(netsim["ts"]).magnitude
    ]
    directed = [compare(strength, truth) for strength in granger(netsim["ts"], 1).strength]
    assert np.mean([result.auc.value for result in undirected]) == pytest.approx(0.97, abs=0.01)
    assert np.mean([result.auc.value for result in directed]) == pytest.approx(0.58, abs=0.01)


@pytest.mark.parametrize(
    ("measure", "one_subject", "interval", "pooled"),
    [
        (pearson, 0.966, 0.006, 1.00),
        (partial_correlation, 0.953, 0.007, 1.00),
        (mutual_information, 0.904, 0.012, 1.00),
        (transfer_entropy, 0.581, 0.018, 0.63),
        (partial(granger, order=1, conditional=False), 0.609, 0.020, 0.97),
        (partial(granger, order=1), 0.582, 0.021, 0.97),
    ],
)
def test_the_netsim_table_in_the_docs(reference_data, measure, one_subject, interval, pooled):
    netsim = np.load(reference_data / "netsim/netsim_sim3.npz")
    links, each = netsim["truth_source_by_target"], measure(netsim["ts"])

    def auc(strength):
        truth = links if each.directed else links + links.T
        return compare(strength, truth, directed=each.directed).auc.value

    scores = list(map(auc, each.magnitude))
    found = np.mean(scores), 1.96 * np.std(scores, ddof=1) / len(scores) ** 0.5
    assert found == pytest.approx((one_subject, interval), abs=1e-3)
    assert auc(measure(netsim["ts"], pool_trials=True).magnitude) == pytest.approx(pooled, abs=0.01)
