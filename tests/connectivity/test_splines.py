import numpy as np
import pytest
from scipy.interpolate import BSpline

from neurolab.connectivity.faults.smooth import even_splines


@pytest.mark.parametrize("degree", [0, 1, 2, 3])
def test_even_splines_are_scipys(degree):
    position = np.random.default_rng(degree).uniform(0, 9, 200)
    position[:2] = 0, 4
    terms = 9 + degree
    theirs = BSpline.design_matrix(position, np.arange(-degree, terms + 1.0), degree)
    ours = even_splines(position, terms, degree)
    np.testing.assert_allclose(ours.toarray(), theirs.toarray(), rtol=0, atol=1e-14)
