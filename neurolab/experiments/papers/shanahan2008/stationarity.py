"""The augmented Dickey-Fuller test at a fixed lag.

It equals statsmodels' `adfuller`, whose general fit would take most of the experiment's time.
"""

import math

import numpy as np

from neurolab._core.intervals import Floats

_ALPHA = 0.05


def stationary_share(series: Floats, lags: int, intercept: bool) -> float:
    """The share of the channels of [time, channel] for which the test rejects a unit root."""
    return float(np.mean([unit_root_p(values, lags, intercept) < _ALPHA for values in series.T]))


def unit_root_p(values: Floats, lags: int, intercept: bool) -> float:
    """1 if the regression is singular, as for a cluster that hardly fires."""
    from statsmodels.tsa.adfvalues import mackinnonp  # slow to import

    changes = np.lib.stride_tricks.sliding_window_view(np.diff(values), lags + 1)
    ones = np.ones((len(changes), int(intercept)))
    columns = np.column_stack([ones, changes[:, :-1], values[lags:-1], changes[:, -1]])
    try:
        # The last row holds what the level adds to the other regressors, and the residual.
        *_, added, residual = np.linalg.cholesky(columns.T @ columns)[-1]
    except np.linalg.LinAlgError:
        return 1.0
    statistic = added / residual * math.sqrt(len(columns) - columns.shape[1] + 1)
    return float(mackinnonp(statistic, "c" if intercept else "n"))
