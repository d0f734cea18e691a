"""Other people's fMRI recordings, and the NetSim simulation of Smith et al. (2011)."""

import numpy as np
import pytest

from neurolab.connectivity import compare, granger, pearson
from neurolab.experiments import RecordingConfig, run_recording
from neurolab.readers import read_recording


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
