"""Checks of what a VAR model assumes. The tests themselves are statsmodels'."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.progress import progress_bar
from neurolab._core.tables import Table
from neurolab.connectivity.order import Order, resolve_order
from neurolab.connectivity.regression import regress
from neurolab.connectivity.series import Recording, Series, as_series
from neurolab.connectivity.var import fit_var

MIN_STRETCH, MAX_STRETCH = 20, 10_000
ALPHA = 0.05
_WHITENESS_LAGS = 10  # beyond the order


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """A VAR's stationarity and residual tests, as [channel]; NaN where one cannot be made.

    Attributes:
        adf_p: small means stationary (the null is a unit root).
        kpss_p: small means **not** stationary. Its table only spans 0.01 to 0.1.
        ljung_box_p: small means that the residuals are still autocorrelated.
        spectral_radius: below 1 the model is stable.
    """

    names: tuple[str, ...]
    order: int
    adf_p: Tensor
    kpss_p: Tensor
    ljung_box_p: Tensor
    adjusted_r2: Tensor
    spectral_radius: float
    notes: tuple[str, ...]

    def to_table(self) -> Table:
        columns = ("adf_p", "kpss_p", "ljung_box_p", "adjusted_r2")
        values = (getattr(self, column).tolist() for column in columns)
        return Table(("channel", *columns), zip(self.names, *values, strict=True))


@torch.no_grad()
def diagnose(
    x: Recording, order: Order, *, pool_trials: bool = False, progress: str | None = None
) -> Diagnostics:
    """Diagnose one recording's VAR. The three tests use its longest unbroken stretch."""
    series = as_series(x, pool_trials)
    stretches = series.stretches()
    lags, notes = resolve_order(series, order)
    fit, radius = regress(series, lags), float(fit_var(series, lags).spectral_radius)
    unexplained = fit.residual.square().sum(0) / fit.factor[:, -series.channels :].square().sum(0)
    adjusted_r2 = 1 - unexplained * (fit.samples - 1) / fit.freedom

    start, stop = stretches[stretches.diff().argmax()].tolist()
    stretch = series.standardised(slice(start, min(stop, start + MAX_STRETCH)))
    p = torch.full((3, series.channels), math.nan, dtype=torch.float64)
    if len(stretch) < MIN_STRETCH + 2 * lags:
        notes += ("No unbroken stretch is long enough to test stationarity or the residuals.",)
    else:
        past = stretch[:-1].unfold(0, lags, 1).flip(-1).mT.flatten(1)
        residuals = stretch[lags:] - past @ fit.inverse @ fit.projected
        with progress_bar(progress, series.channels, "channels") as bar:
            for channel in range(series.channels):
                values, errors = (a[:, channel].numpy(force=True) for a in (stretch, residuals))
                p[:, channel] = torch.tensor(_test(values, errors, lags), dtype=torch.float64)
                bar.update()
        p[2, fit.deterministic.cpu()] = math.nan
        if len(stretch) < series.present.sum():
            notes += (
                f"ADF, KPSS and Ljung-Box use one unbroken stretch of {len(stretch)} samples.",
            )
    adf, kpss, ljung_box = p
    return Diagnostics(
        names=series.names,
        order=lags,
        adf_p=adf,
        kpss_p=kpss,
        ljung_box_p=ljung_box,
        adjusted_r2=adjusted_r2.masked_fill(series.constant, math.nan).cpu(),
        spectral_radius=radius,
        notes=notes + _warnings(series, p, radius),
    )


def _test(values: NDArray[np.float64], errors: NDArray[np.float64], order: int) -> list[float]:
    # statsmodels takes a second to import, which only a diagnosis should pay.
    from statsmodels.stats.diagnostic import acorr_ljungbox
    from statsmodels.tsa.stattools import adfuller, kpss

    if np.ptp(values) == 0:
        return [math.nan] * 3
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # KPSS warns whenever its p is at the end of its table
        whiteness = acorr_ljungbox(errors, [order + _WHITENESS_LAGS], model_df=order)
        try:
            level = kpss(values)[1]
        except (OverflowError, ValueError):  # its bandwidth rule divides by zero on some periods
            level = math.nan
        return [adfuller(values)[1], level, whiteness["lb_pvalue"].iloc[0]]


def _warnings(series: Series, p: Tensor, radius: float) -> tuple[str, ...]:
    adf, kpss, ljung_box = p
    found = series.note(
        (adf > ALPHA) & (kpss < ALPHA),
        "not stationary by both ADF and KPSS, so its links may be spurious; try differencing",
    )
    found += series.note(
        ljung_box < ALPHA / series.channels,
        "left with autocorrelated residuals, so p-values of links to it are unreliable; "
        "try a higher order",
    )
    if radius >= 1:
        found += (f"The model is unstable (spectral radius {radius:.4f}); try differencing.",)
    return found
