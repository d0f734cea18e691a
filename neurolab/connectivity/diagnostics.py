"""Checks of what a VAR model assumes."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.progress import progress_bar
from neurolab._core.tables import Table
from neurolab.connectivity import channel_tests
from neurolab.connectivity.order import Order, resolve_order
from neurolab.connectivity.regression import Regression, regress
from neurolab.connectivity.series import Recording, Series, as_series
from neurolab.connectivity.var import fit_var

if TYPE_CHECKING:
    import pandas

MIN_STRETCH, MAX_STRETCH = 20, 10_000
ALPHA = 0.05
_WHITENESS_LAGS = 10  # beyond the order
# Beyond these limits, a test at 5% rejects more than about 6.5% of the time in simulations.
_MAX_MEMORY_PER_SAMPLE = 0.25  # the F test
_MAX_AUTOCORRELATION = 0.3  # KPSS
_MAX_REGRESSORS_PER_SAMPLE = 0.2  # Ljung-Box
SHORT_FOR_ITS_MEMORY = (
    "The recording is short for this many channels that change this slowly, so the p-values of "
    "Granger's F test are uncalibrated: too many absent links may pass. Record for longer, or "
    "analyse fewer channels."
)


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """A VAR's stationarity and residual tests, as [channel]; NaN where one cannot be made.

    Attributes:
        names: one for each channel.
        order: the number of lags that were fitted.
        adf_p: the augmented Dickey-Fuller test's p-value. Small means stationary, since its null
            hypothesis is a unit root.
        kpss_p: the KPSS test's p-value. Small means **not** stationary. Its table only spans
            0.01 to 0.1. It is uncalibrated for a slow channel, which it rejects too often.
        ljung_box_p: the Ljung-Box test's p-value. Small means that the residuals are still
            autocorrelated. It is uncalibrated with fewer than five samples per regressor.
        adjusted_r2: the share of the variance that the past predicts, adjusted for the number of
            coefficients.
        spectral_radius: one number for the whole model, which is stable if it is below 1.
        notes: which checks failed or could not be made, and what to try. They also say when
            one of these tests, or the F test of `granger`, is uncalibrated for the recording.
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
        """The tests as a plain table.

        Returns:
            The rows and columns of `to_frame`, with None where a value is undefined.
        """
        columns = ("adf_p", "kpss_p", "ljung_box_p", "adjusted_r2")
        values = (getattr(self, column).tolist() for column in columns)
        return Table(("channel", *columns), zip(self.names, *values, strict=True))

    def to_frame(self) -> "pandas.DataFrame":
        """The tests as a pandas DataFrame.

        Returns:
            A row for each `channel`, with its `adf_p`, `kpss_p`, `ljung_box_p` and `adjusted_r2`.
        """
        return self.to_table().to_frame()


@torch.no_grad()
def diagnose(
    x: Recording, order: Order, *, pool_trials: bool = False, progress: str | None = None
) -> Diagnostics:
    """Check what Granger causality assumes: stationary signals, and white residuals.

    The VAR is fitted to the whole recording. The ADF, KPSS and Ljung-Box tests use its longest
    unbroken stretch, up to 10,000 samples.

    Args:
        x: one recording, as [time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        order: the number of lags, or "bic" or "aic" to choose it with `select_order`.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.
        progress: the label of a progress bar; there is no bar without one.

    Returns:
        `Diagnostics`, with each test's p-values [channel] and `notes` on what failed.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import diagnose
        >>> x = np.random.default_rng(0).normal(size=(300, 2))
        >>> x[:, 1] = x[:, 1].cumsum()  # channel 1 drifts
        >>> (diagnose(x, order=1).adf_p < 0.05).tolist()
        [True, False]
    """
    series = as_series(x, pool_trials)
    stretches = series.stretches()
    lags, notes = resolve_order(series, order)
    notes = series.reading_notes + notes
    fit = regress(series, lags)
    radius = float(fit_var(series, lags).spectral_radius)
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
                values = stretch[:, channel].numpy(force=True)
                errors = residuals[:, channel].numpy(force=True)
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
        notes=notes + _warnings(series, p, radius) + _uncalibrated(series, fit, p),
    )


def _test(values: NDArray[np.float64], errors: NDArray[np.float64], order: int) -> list[float]:
    if np.ptp(values) == 0:
        return [math.nan] * 3
    whiteness = channel_tests.ljung_box_p(errors, order + _WHITENESS_LAGS, order)
    return [channel_tests.adf_p(values), channel_tests.kpss_p(values), whiteness]


def _warnings(series: Series, p: Tensor, radius: float) -> tuple[str, ...]:
    adf, kpss, ljung_box = p
    notes = series.note(
        (adf > ALPHA) & (kpss < ALPHA),
        "not stationary by both ADF and KPSS, so its links may be spurious; try differencing",
    )
    notes += series.note(
        ljung_box < ALPHA / series.channels,
        "left with autocorrelated residuals, so p-values of links to it are unreliable; "
        "try a higher order",
    )
    if radius >= 1:
        notes += (f"The model is unstable (spectral radius {radius:.4f}); try differencing.",)
    return notes


def _uncalibrated(series: Series, fit: Regression, p: Tensor) -> tuple[str, ...]:
    """Which tests reject too often on a recording of this length and memory."""
    _, kpss, ljung_box = p
    samples = int(fit.samples)
    before, now = fit.factor[:, : series.channels], fit.factor[:, -series.channels :]
    autocorrelation = torch.cosine_similarity(before, now, dim=0).cpu()
    autocorrelation = autocorrelation.masked_fill(series.constant.cpu(), 0)
    # How many samples of an AR(1) are worth one independent sample: [channel].
    memory = (1 + autocorrelation) / (1 - autocorrelation).clamp(min=1 / samples)

    notes: tuple[str, ...] = ()
    if memory.sum() > _MAX_MEMORY_PER_SAMPLE * samples:
        notes += (SHORT_FOR_ITS_MEMORY,)
    notes += series.note(
        (kpss < ALPHA) & (autocorrelation > _MAX_AUTOCORRELATION),
        "slow, so its KPSS p-value is uncalibrated: that test often rejects a slow signal that is "
        "stationary",
    )
    is_crowded = len(fit.inverse) > _MAX_REGRESSORS_PER_SAMPLE * samples
    if is_crowded and ljung_box.isfinite().any():
        notes += (
            "With so few samples per regressor, the Ljung-Box p-values are uncalibrated: they "
            "are too often small for a model that is right.",
        )
    return notes
