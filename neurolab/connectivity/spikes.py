"""A test of directed links between spike trains, from their cross-correlograms."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.arrays import undefined, whole_number, without_diagonal
from neurolab.connectivity.series import Recording, Series, as_series

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.intp]

_WIDTHS = (1, 2, 4)  # of the windows of lags that are tested, in bins
_LEAST_FLANK = 4  # bins on each side of a window
_DISTANT_LAGS = 48  # at least so many bins beyond max_lag show how rough a correlogram is
# The level is shared between the three shapes that a link can have.
_PEAK_SHARE = 0.6
_TWIN_PEAK_SHARE = 0.2
_TROUGH_SHARE = 0.2
# On a Gaussian bump, ln(window / flanks) is about a quarter of ln(flanks / the next flanks out).
_CURVATURE_POWER = 0.25
_ECHO_MARGIN = 2
_PAIRS_AT_ONCE = 2**20


def spike_p(x: Recording, *, pool_trials: bool = False, max_lag: int = 8) -> Tensor:
    """A p-value for each directed link between spike trains, excitatory or inhibitory.

    A link is a narrow peak or trough in the cross-correlogram, just after the source's spikes.
    Each window of 1, 2 or 4 lags up to `max_lag` is compared with its flanks by a binomial test,
    with a Bonferroni correction over the windows. As in a jitter test (Amarasingham et al. 2012),
    the null hypothesis lets the rates vary together, as long as they do so smoothly. The test also
    allows for bursts, rhythms, synchrony and the reverse link, and errs on the safe side.

    It looks at one pair at a time. A chain of links can pass for a link, and so can a brief common
    input that reaches one unit later than the other. Bins of 1 or 2 ms suit it best.

    Args:
        x: one recording of binned spikes, as [time, channel], a `Series`, or an xarray or pandas
            object. A batch is refused.
            A bin that is not 0 counts as one spike, so counts, rates and amplitudes all serve.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.
        max_lag: the longest delay that is tested, in bins. The shortest is 1.

    Returns:
        p-values [source, target], not corrected for the number of pairs. They are NaN on the
        diagonal, for a silent channel, and for one that is 0 in under half of its bins.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import adjust_p, spike_p
        >>> spikes = np.random.default_rng(0).random((20_000, 3)) < 0.002  # 40 spikes a unit
        >>> spikes[2:10_000, 1] |= spikes[:9_998, 0]  # for a while, unit 1 follows unit 0
        >>> (adjust_p(spike_p(spikes)) < 0.05).nonzero().tolist()
        [[0, 1]]
    """
    series = as_series(x, pool_trials)
    max_lag = whole_number("max_lag", max_lag)
    if max_lag >= max(series.lengths):
        raise InputError(
            f"max_lag is {max_lag}, but no trial has more than {max(series.lengths)} bins. "
            "Lower it, or use finer bins."
        )
    reach = 2 * max_lag + _DISTANT_LAGS
    channels = series.channels
    size = 8 * channels * (channels + 16 * reach)
    require_size("The correlograms", size, "Use fewer channels or a smaller max_lag.")

    times, units = _spikes(series, reach)
    trains = [times[units == unit] for unit in range(channels)]
    widths = [width for width in _WIDTHS if width <= max_lag]
    repeats = np.array([_repeat_chances(train, widths, max_lag, reach) for train in trains])
    p = np.ones((channels, channels))
    for source, train in enumerate(trains):
        correlograms = _Correlograms.count(train, times, units, channels, reach)
        p[source] = _link_p(correlograms, dict(zip(widths, repeats.T, strict=True)), max_lag)
    untested = torch.tensor([len(train) == 0 for train in trains])
    matrix = undefined(torch.from_numpy(p), untested, untested)
    return without_diagonal(matrix).to(series.values.device)


def _spikes(series: Series, reach: int) -> tuple[Integers, Integers]:
    """The time and the unit of each spike, in order of time. Gaps are widened beyond `reach`."""
    starts = series.stretches()[:, 0].numpy(force=True)
    present = series.present.numpy(force=True)
    spiking = series.values.numpy(force=True) != 0
    spiking[~present] = False
    times, units = np.divmod(np.flatnonzero(spiking), series.channels)
    sparse = np.bincount(units, minlength=series.channels) <= present.sum() / 2
    kept = sparse[units]
    if len(times) and not kept.any():
        raise InputError(
            "No channel is a spike train, which is 0 in at least half of its bins. "
            "Give counts that are not smoothed or centred, in finer bins if need be."
        )
    times = times[kept]
    return times + reach * np.searchsorted(starts, times, side="right"), units[kept]


@dataclass(frozen=True)
class _Correlograms:
    """How often each target spikes at each lag from one source's spikes, from −reach to reach."""

    totals: Floats  # [lag + reach, target]: the number of coincidences at all smaller lags
    reach: int

    @classmethod
    def count(
        cls, source: Integers, times: Integers, units: Integers, targets: int, reach: int
    ) -> "_Correlograms":
        first = np.searchsorted(times, source - reach)
        nearby = np.searchsorted(times, source + reach, side="right") - first
        counts = np.zeros((2 * reach + 2) * targets)
        step = max(1, _PAIRS_AT_ONCE // nearby.max(initial=1))
        for start in range(0, len(source), step):
            part = slice(start, start + step)
            sizes = nearby[part]
            offsets = first[part] - (sizes.cumsum() - sizes)
            partners = np.arange(sizes.sum()) + np.repeat(offsets, sizes)
            rows = times[partners] - np.repeat(source[part] - reach - 1, sizes)
            counts += np.bincount(rows * targets + units[partners], minlength=len(counts))
        return cls(counts.reshape(-1, targets).cumsum(0), reach)

    def between(self, start: Integers, stop: Integers) -> Floats:
        """The coincidences at start ≤ lag < stop: [window, target]."""
        return self.totals[stop + self.reach] - self.totals[start + self.reach]

    def inside_and_flanks(self, start: Integers, width: int, flank: int) -> tuple[Floats, Floats]:
        """The coincidences in each window, and in `flank` lags on both sides: [window, target]."""
        inside = self.between(start, start + width)
        return inside, self.between(start - flank, start + width + flank) - inside


def _flank(width: int) -> int:
    return max(_LEAST_FLANK, 2 * width)


def _repeat_chances(train: Integers, widths: list[int], max_lag: int, reach: int) -> list[float]:
    """For each width, the highest chance that the unit fires again in a window soon after."""
    autocorrelogram = _Correlograms.count(train, train, np.zeros_like(train), 1, reach)
    start = np.arange(1, 2 * max_lag + 1)
    most = [autocorrelogram.between(start, start + width).max() for width in widths]
    return [count / max(len(train), 1) for count in most]


def _link_p(correlograms: _Correlograms, repeats: dict[int, Floats], max_lag: int) -> Floats:
    """The p-value of the link to each target. `repeats` holds their repeat chances by width."""
    windows = sum(max_lag - width + 1 for width in repeats)
    reverse = np.max([_reverse_excess(correlograms, width, max_lag) for width in repeats], axis=0)
    # A target that fired just before the source may burst or be refractory just after it.
    by_window = [
        _window_p(correlograms, width, max_lag, windows, echo=reverse * chance)
        for width, chance in repeats.items()
    ]
    p: Floats = np.concatenate(by_window).min(0, initial=1)
    return p


def _reverse_excess(correlograms: _Correlograms, width: int, max_lag: int) -> Floats:
    """The most by which a window at lags of 0 or less exceeds what its flanks predict: [target]."""
    flank = _flank(width)
    inside, flanks = correlograms.inside_and_flanks(np.arange(-max_lag, 2 - width), width, flank)
    excess: Floats = (inside - flanks * width / (2 * flank)).max(0)
    return excess


def _dispersion(correlograms: _Correlograms, width: int, max_lag: int) -> Floats:
    """How many times more than Poisson counts the windows at distant lags vary: [target].

    Bursts bring coincidences in clumps, and a shared rhythm brings waves. Both go on at lags
    where no link acts.
    """
    flank = _flank(width)
    odds = width / (2 * flank)
    later = np.arange(max_lag + flank + 1, correlograms.reach - width - flank + 2)
    mirrored = 1 - width - later
    inside, flanks = correlograms.inside_and_flanks(np.r_[mirrored, later], width, flank)
    squares = np.square(inside - odds * flanks).sum(0)
    poisson = (inside + odds**2 * flanks).sum(0)
    ratio: Floats = np.divide(squares, poisson, out=np.ones_like(squares), where=squares > poisson)
    return ratio


def _window_p(
    correlograms: _Correlograms, width: int, max_lag: int, windows: int, echo: Floats
) -> Floats:
    """The p-value of each window of one width, corrected for all `windows`: [window, target].

    Each shape must stand out in all of its comparisons, so it gets the largest of their p-values.
    It must also be well above `echo` [target], the most coincidences that the reverse link could
    add or remove.
    """
    start = np.arange(1, max_lag - width + 2)
    stop = start + width
    flank = _flank(width)
    dispersion = _dispersion(correlograms, width, max_lag)
    inside, flanks = correlograms.inside_and_flanks(start, width, flank)
    outer_flanks = correlograms.between(start - 2 * flank, stop + 2 * flank) - inside - flanks
    later = correlograms.between(stop, stop + 2 * flank)
    nearer_zero = correlograms.between(1 - stop, start)
    centre = correlograms.between(1 - start, start)

    odds = width / (2 * flank)
    odds_nearer_zero = width / (start + stop - 1)[:, None]
    odds_centre = width / (2 * start - 1)[:, None]
    curvature = ((flanks + dispersion) / (outer_flanks + dispersion)) ** _CURVATURE_POWER
    odds_on_bump = odds * np.maximum(curvature, 1)
    odds_in_dip = odds * np.minimum(curvature, 1)

    def exceeds(count: Floats, other: Floats, null_odds: Floats | float) -> Floats:
        return _binomial_tail(count / dispersion, other / dispersion, null_odds)

    above_later = exceeds(inside, later, odds)
    # The later lags rule out the shoulder of a feature on the other side. The lags nearer zero
    # rule out synchrony, which is highest there, so that few windows could pass by chance.
    peak = [
        exceeds(inside, flanks, odds_on_bump) * windows / _PEAK_SHARE,
        above_later * windows,
        exceeds(inside, nearer_zero, odds_nearer_zero) * 2,
    ]
    # In a reciprocal pair, the other peak fills a flank. The dip between the two takes its place.
    twin_peak = [
        exceeds(inside, centre, odds_centre) * windows / _TWIN_PEAK_SHARE,
        above_later * windows / _TWIN_PEAK_SHARE,
    ]
    trough = [
        exceeds(flanks, inside, 1 / odds_in_dip) * windows / _TROUGH_SHARE,
        exceeds(later, inside, 1 / odds) * windows,
        exceeds(nearer_zero, inside, 1 / odds_nearer_zero) * 2,
    ]
    p = np.min([np.max(shape, axis=0) for shape in (peak, twin_peak, trough)], axis=0)
    size = np.minimum(abs(inside - odds * flanks), abs(inside - odds * later))
    return np.where(size > _ECHO_MARGIN * echo, p, 1)


def _binomial_tail(hits: Floats, misses: Floats, odds: Floats | float) -> Floats:
    """The chance of `hits` or more in `hits` + `misses` tries. They need not be whole numbers."""
    from scipy.special import betainc  # slow to import

    return np.where(hits > 0, betainc(hits, misses + 1, odds / (1 + odds)), 1)
