"""All the checks, in an order in which one fault is not taken for another."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple, TypeAlias

import numpy as np
import torch

from neurolab._core.errors import InputError
from neurolab._core.progress import progress_bar
from neurolab.connectivity.faults.artefact import check_artefact
from neurolab.connectivity.faults.baseline import check_baseline
from neurolab.connectivity.faults.evoked import check_cancelling_response, check_evoked
from neurolab.connectivity.faults.finding import Fault, Finding
from neurolab.connectivity.faults.forecast import OwnForecast, joint_errors, lags_for
from neurolab.connectivity.faults.line_noise import check_line_noise
from neurolab.connectivity.faults.mixing import check_dependence, check_mixing
from neurolab.connectivity.faults.signals import FEWEST_SAMPLES, Flags, Signals
from neurolab.connectivity.faults.sparse import check_sparse, spike_trains
from neurolab.connectivity.faults.variance import check_variance
from neurolab.connectivity.series import Recording, Series, as_series

Check: TypeAlias = Callable[[Signals], Fault | None]
_FEW_LOST = 0.95
_STAGES = 3
_COST_OF_A_TERM = 3


def find_faults(
    x: Recording, *, sampling_rate: float | None = None, pool_trials: bool = False
) -> tuple[Finding, ...]:
    """Look for the faults that make links appear where there are none.

    Each finding has one of these codes. `remedy` deals with them.

    - "artefact": a few samples that are far out of range.
    - "line_noise": mains hum, or another steady tone that the channels share.
    - "baseline": levels that differ between trials, jump or drift.
    - "evoked": a response that is locked to the start of each trial.
    - "variance": noise that swells in several channels together.
    - "mixing": sources that reach several channels at once, or a common reference.
    - "sparse": spike trains.

    No check can rule out a driver that was not recorded, or unequal lags of the signal that was,
    such as blood flow or calcium. A recording of under 30 samples is not judged.

    Args:
        x: one recording, as [time, channel], a `Series`, or an MNE, xarray or pandas object.
            A NaN makes that sample a gap.
        sampling_rate: in Hz; the recording's own unless given. With it, a tone is given in Hz and
            compared with the mains.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        A `Finding` for each fault, of which a clean recording has none.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import find_faults
        >>> x = np.random.default_rng(0).normal(size=(40, 100, 3))  # [trial, time, channel]
        >>> find_faults(x, pool_trials=True)
        ()
        >>> x[:, 30:40] += 2  # a stimulus in every trial
        >>> [finding.code for finding in find_faults(x, pool_trials=True)]
        ['evoked']
    """
    series = as_series(x, pool_trials)
    if sampling_rate is None:
        sampling_rate = series.sampling_rate
    faults = faults_of(series, sampling_rate, None)
    return tuple(fault.finding for fault in faults)


@torch.no_grad()
def faults_of(series: Series, sampling_rate: float | None, progress: str | None) -> list[Fault]:
    """In the order in which their remedies are to be applied."""
    series.stretches()  # refuses a batch
    if sampling_rate is not None and not 0 < sampling_rate < np.inf:
        raise InputError(f"sampling_rate is {sampling_rate}; give the samples per second.")
    if series.complete(1).sum() < FEWEST_SAMPLES:
        return []
    faults = []
    continuous = continuous_channels(series)
    if continuous.sum() > 1:
        with progress_bar(progress, _STAGES, "stages") as bar:
            faults = _continuous_faults(Signals.of(series, continuous), sampling_rate, bar.update)
    if sparse := check_sparse(series, spike_trains(series)):
        faults.append(sparse)
    return faults


def continuous_channels(series: Series) -> Flags:
    """Those that are neither constant nor spike trains: [channel]."""
    constant: Flags = series.constant.numpy(force=True)
    return ~constant & ~spike_trains(series)


class _Search(NamedTuple):
    """The faults found so far, and the signals without them."""

    faults: list[Fault]
    signals: Signals

    @property
    def can_go_on(self) -> bool:
        is_sound = all(fault.remedy.is_sound for fault in self.faults)
        is_enough = len(self.signals.with_past(1)) >= FEWEST_SAMPLES
        return is_sound and is_enough and self.signals.channels > 1

    def with_fault(self, fault: Fault | None) -> "_Search":
        if fault is None:
            return self
        return _Search([*self.faults, fault], fault.remedy.clean(self.signals))

    def after(self, checks: Sequence[Check]) -> "_Search":
        search = self
        for check in checks:
            if search.can_go_on:
                search = search.with_fault(check(search.signals))
        return search


def _continuous_faults(
    signals: Signals, sampling_rate: float | None, stage_done: Callable[[], object]
) -> list[Fault]:
    start = _Search([], signals).after([check_dependence])
    search = _without_steady_faults(start, sampling_rate)
    stage_done()
    # A large response or a change of level would pass for an artefact, so those go first. But an
    # artefact spoils their fits, so if there is one they are fitted again without it.
    if start.can_go_on and (artefact := _artefact(start, search)):
        search = _without_steady_faults(start.with_fault(artefact), sampling_rate)
    stage_done()

    faults: list[Fault | None] = [*search.faults]
    if search.can_go_on:
        errors, share_free = joint_errors(search.signals)
        faults.append(check_variance(search.signals, errors, share_free))
        if not start.faults:  # which would be mixing already
            near_dependence = check_dependence(search.signals, errors)
            faults.append(near_dependence or check_mixing(search.signals, errors, share_free))
    stage_done()
    return [fault for fault in faults if fault]


def _artefact(start: _Search, steady: _Search) -> Fault | None:
    if artefact := check_artefact(steady.signals):
        return artefact
    # Blinks can pass for a level that wanders, and a leap for a response that changes its shape.
    remedies = [fault.remedy for fault in steady.faults[len(start.faults) :]]
    is_drastic = any(remedy.needs_reversal or not remedy.is_sound for remedy in remedies)
    has_long_gaps = steady.signals.samples < _FEW_LOST * start.signals.samples
    return check_artefact(start.signals) if is_drastic or has_long_gaps else None


def _without_steady_faults(start: _Search, sampling_rate: float | None) -> _Search:
    """A supple level can absorb a response, and a response a drift, so both orders are tried."""
    quiet = start.after([partial(check_line_noise, sampling_rate=sampling_rate)])
    level_first = quiet.after([check_baseline, check_evoked])
    search = level_first
    has_trials = quiet.signals.trial[-1] > 0
    if len(level_first.faults) > len(quiet.faults) and has_trials:
        response_first = quiet.after([check_evoked, check_baseline])
        lags = lags_for(quiet.signals)
        search = min(level_first, response_first, key=lambda order: _cost(order.signals, lags))
    if any(fault.finding.code == "evoked" for fault in search.faults):
        return search
    return search.after([check_cancelling_response])


def _cost(signals: Signals, lags: int) -> float:
    """An information criterion for each sample and channel; lower is better."""
    if len(signals.with_past(lags)) < FEWEST_SAMPLES:
        return np.inf
    unexplained = OwnForecast.fit(signals, lags).unexplained
    return float(np.log(unexplained).mean()) + _COST_OF_A_TERM * (1 - signals.share_free)
