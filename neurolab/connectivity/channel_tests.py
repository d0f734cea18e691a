"""Tests of one channel [time]: stationarity, and the whiteness of its residuals.

They give statsmodels' p-values, to which the tests hold them. Its own functions fit every ADF lag
anew and are slow to import, which together would be a quarter of a small recording's run.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial.polynomial import polyval
from numpy.typing import NDArray
from scipy import special

Floats = NDArray[np.float64]

# MacKinnon (1994), with a constant: the normal quantile of p is a polynomial in the statistic.
_ADF_LOWEST, _ADF_JOIN, _ADF_HIGHEST = -18.83, -1.61, 2.74
_ADF_BELOW_JOIN = (2.1659, 1.4412, 0.038269)
_ADF_ABOVE_JOIN = (1.7339, 0.93202, -0.12745, -0.010368)
# Kwiatkowski et al. (1992), table 1.
_KPSS_STATISTICS = (0.347, 0.463, 0.574, 0.739)
_KPSS_P = (0.1, 0.05, 0.025, 0.01)
_EXPLAINED = 1e-12  # a column is nothing new if the earlier ones leave only this share of it


def _triangle(columns: Floats) -> Floats:
    """The R of a QR factorisation."""
    return np.asarray(np.linalg.qr(columns, "r"))


def adf_p(values: Floats) -> float:
    """The augmented Dickey-Fuller test with a constant, at the number of lags that AIC prefers.

    It is NaN if the past predicts the signal exactly, as it does a ramp or a pure tone.
    """
    most_lags = min(math.ceil(12 * (len(values) / 100) ** 0.25), len(values) // 2 - 2)
    columns = _adf_columns(values, most_lags)
    # One factor serves every number of lags: its last column holds what each regressor adds.
    added = _triangle(columns)[:, -1]
    unexplained = np.square(added[::-1]).cumsum()[::-1][2:]
    with np.errstate(divide="ignore"):
        aic = len(columns) * np.log(unexplained) + 2 * np.arange(len(unexplained))

    constant, level, *lagged, change = _adf_columns(values, int(aic.argmin())).T
    columns = np.column_stack([constant, *lagged, level, change])
    factor = _triangle(columns)
    novelty = np.abs(factor.diagonal())
    if (novelty <= _EXPLAINED * np.linalg.norm(columns, axis=0)).any():
        return math.nan
    error = novelty[-1] / math.sqrt(len(columns) - len(factor) + 1)
    return _mackinnon_p(factor[-2, -1] * np.sign(factor[-2, -2]) / error)


def _adf_columns(values: Floats, lags: int) -> Floats:
    """[sample, (1, the level, the changes from the latest back, the next change)]"""
    changes = sliding_window_view(np.diff(values), lags + 1)[:, ::-1]
    level = values[lags:-1]
    return np.column_stack([np.ones_like(level), level, changes[:, 1:], changes[:, 0]])


def _mackinnon_p(statistic: float) -> float:
    if statistic < _ADF_LOWEST:
        return 0.0
    if statistic > _ADF_HIGHEST:
        return 1.0
    coefficients = _ADF_BELOW_JOIN if statistic <= _ADF_JOIN else _ADF_ABOVE_JOIN
    return float(special.ndtr(polyval(statistic, coefficients)))


def kpss_p(values: Floats) -> float:
    """The KPSS test of a steady level, with the bandwidth of Hobijn et al. (1998)."""
    samples = len(values)
    centred = values - values.mean()
    pilot = _lagged_products(centred, int(samples ** (2 / 9)))
    pilot_power = pilot[0] + 2 * pilot[1:].sum()
    if pilot_power == 0:  # as for some short periods
        return math.nan
    width = 2 * (np.arange(len(pilot)) @ pilot) / pilot_power
    lags = min(int(1.1447 * (width**2 * samples) ** (1 / 3)), samples - 1)

    products = _lagged_products(centred, lags)
    weights = 1 - np.arange(1, lags + 1) / (lags + 1)
    long_run_power = products[0] + 2 * weights @ products[1:]
    statistic = np.square(centred.cumsum()).sum() / (samples * long_run_power)
    return float(np.interp(statistic, _KPSS_STATISTICS, _KPSS_P))


def ljung_box_p(errors: Floats, lags: int, order: int) -> float:
    """The Ljung-Box test over `lags` lags, of the residuals from a model of this `order`."""
    samples = len(errors)
    products = _lagged_products(errors - errors.mean(), lags)
    if products[0] == 0:
        return math.nan
    correlations = products[1:] / products[0]
    pairs = samples - np.arange(1, lags + 1)
    statistic = samples * (samples + 2) * (np.square(correlations) / pairs).sum()
    return float(special.chdtrc(lags - order, statistic))


def _lagged_products(centred: Floats, lags: int) -> Floats:
    """Σ x[t] · x[t − lag], for the lags from 0 to `lags`."""
    return np.array([centred[lag:] @ centred[: len(centred) - lag] for lag in range(lags + 1)])
