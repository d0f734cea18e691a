"""ADF, KPSS and Ljung-Box, held to statsmodels."""

import math

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import adfuller, kpss

from neurolab.connectivity.channel_tests import adf_p, kpss_p, ljung_box_p


def signal(seed):
    """From white noise to a walk and beyond, with a moving average, a trend or only 0 and 1."""
    random = np.random.default_rng(seed)
    samples = int(random.choice([22, 23, 40, 150, 600]))
    memory = random.choice([-0.7, 0, 0.5, 0.9, 0.99, 1, 1.01])
    values = lfilter([1, random.uniform(-0.8, 0.8)], [1, -memory], random.normal(size=samples))
    if seed % 4 == 0:
        values += np.linspace(0, 3, samples)
    if seed % 10 == 5 and samples > 100:
        return (random.random(samples) < 0.2).astype(float)
    return values


@pytest.mark.filterwarnings("ignore")
def test_the_p_values_are_those_of_statsmodels():
    adf, level = [], []
    for seed in range(80):
        values = signal(seed)
        adf.append(adf_p(values))
        level.append(kpss_p(values))
        assert adf[-1] == pytest.approx(adfuller(values)[1], rel=1e-6, abs=1e-12), seed
        assert level[-1] == pytest.approx(kpss(values)[1], rel=1e-9), seed
        expected = acorr_ljungbox(values, [12], model_df=2)["lb_pvalue"].iloc[0]
        assert ljung_box_p(values, 12, 2) == pytest.approx(expected, rel=1e-6, abs=1e-300), seed
    # Every branch of MacKinnon's curve was met, and the inside of the KPSS table.
    assert {0, 1} <= {*adf}
    assert np.histogram(adf, [1e-20, 0.4, 0.999])[0].min() > 5
    assert sum(0.01 < p < 0.1 for p in level) > 5


@pytest.mark.parametrize("values", [np.arange(200.0), np.sin(np.arange(200.0)), np.arange(200) % 2])
def test_a_signal_that_its_past_predicts_exactly_has_no_adf_test(values):
    assert math.isnan(adf_p(values.astype(float)))


def test_residuals_of_zero_have_no_ljung_box_test():
    assert math.isnan(ljung_box_p(np.zeros(50), 11, 1))
