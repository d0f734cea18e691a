"""A recording with its faults remedied, and the test of a link that then holds its level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal, TypeAlias

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.estimate import GrangerEstimate
from neurolab.connectivity.faults.baseline import trial_means
from neurolab.connectivity.faults.evoked import trial_average
from neurolab.connectivity.faults.finding import CODES, Code, Finding, Remedy
from neurolab.connectivity.faults.line_noise import mains_sinusoids
from neurolab.connectivity.faults.link_test import link_p
from neurolab.connectivity.faults.mixing import time_reversal
from neurolab.connectivity.faults.reversal import reversal_p
from neurolab.connectivity.faults.search import continuous_channels, faults_of
from neurolab.connectivity.faults.signals import Removed, Signals
from neurolab.connectivity.faults.sparse import spike_test, with_spike_p
from neurolab.connectivity.faults.variance import ROBUST_TEST
from neurolab.connectivity.granger_causality import granger
from neurolab.connectivity.order import MAX_ORDER, Order, select_order
from neurolab.connectivity.series import Recording, Series, as_series

Remedies: TypeAlias = Literal["auto", "none"] | tuple[Code, ...]
# Once its mean is out, a trial's last sample follows from all the others.
_TRIAL_PER_LAG = 3


@dataclass(frozen=True, eq=False)
class Remedied:
    """A recording after `remedy`.

    Attributes:
        series: the recording without what the remedies took out. Any measure can take it.
        findings: all that the checks found, whether or not it was remedied.
        done: what each remedy did, in plain words, by its code.
        refusals: why there is no sound remedy and what to do, by the code of each such fault.
        needs_reversal: the channels whose links must also beat their time-reversed selves. A link
            that is returned as strongly cannot.
        removed: the terms that were fitted and subtracted, for which `granger` allows.
    """

    series: Series
    findings: tuple[Finding, ...]
    done: dict[Code, str]
    refusals: dict[Code, str]
    needs_reversal: tuple[str, ...]
    removed: tuple[Removed, ...]

    @property
    def highest_order(self) -> int | None:
        """The most lags that the trials can support without their levels; None if any will do."""
        if "baseline" not in self.done:
            return None
        return max(self.series.lengths) // _TRIAL_PER_LAG

    def granger(
        self, order: Order = "bic", *, max_order: int = MAX_ORDER, progress: str | None = None
    ) -> GrangerEstimate:
        """Conditional Granger causality, with p-values from the test that the remedies call for.

        Args:
            order: the number of lags, or "bic" or "aic" to choose it with `select_order`.
            max_order: the highest order to choose, if `highest_order` allows it.
            progress: the label of a progress bar, or None for no bar.

        Returns:
            A `GrangerEstimate` of `series`, for `causal_links`. Its `strength` and `f` are those
            of least squares. Its `p` is NaN throughout if there are any `refusals`.
        """
        if isinstance(order, str):
            max_order = min(max_order, self.highest_order or max_order)
            order = max(select_order(self.series, order, max_order).order, 1)
        return self.retested(granger(self.series, order), progress=progress)

    @torch.no_grad()
    def retested(
        self, estimate: GrangerEstimate, *, progress: str | None = None
    ) -> GrangerEstimate:
        """Put the p-values of the test that the remedies call for in place of the F test's.

        Args:
            estimate: the conditional `granger` of `series`.
            progress: the label of a progress bar, or None for no bar.

        Returns:
            The estimate with another `p`.
        """
        untested = torch.full_like(estimate.p, torch.nan)
        if self.refusals:
            return replace(estimate, p=untested)
        if estimate.order > (self.highest_order or estimate.order):
            reason = (
                f"Order {estimate.order} is too high for trials this short once their levels are "
                f"out, so no link is tested. Use order {self.highest_order} or less."
            )
            return replace(estimate, p=untested, notes=(*estimate.notes, reason))
        return replace(estimate, p=self._p(estimate, progress))

    def _p(self, estimate: GrangerEstimate, progress: str | None) -> Tensor:
        series = self.series
        p = estimate.p
        if self.removed or "variance" in self.done:
            p = link_p(series, estimate, self.removed, robust="variance" in self.done)
        if self.needs_reversal:
            share_free = 1 - sum(terms for terms, _ in self.removed) / int(series.present.sum())
            reversal = reversal_p(series, estimate.order, share_free, progress)
            is_suspect = p.new_tensor([name in self.needs_reversal for name in series.names]) > 0
            # A link must pass both tests, so the larger p-value is its own.
            p = torch.where(is_suspect | is_suspect[:, None], torch.maximum(p, reversal), p)
        if "sparse" in self.done:
            p = with_spike_p(p, series)
        return p


def remedy(
    x: Recording,
    remedies: Literal["auto", "none"] | Sequence[Code] = "auto",
    *,
    sampling_rate: float | None = None,
    pool_trials: bool = False,
) -> Remedied:
    """Look for faults as `find_faults` does, and remedy them.

    - "artefact": the spoilt samples become a gap.
    - "line_noise": the sinusoids are regressed out. A filter would bias the model.
    - "baseline": each trial's mean is taken out, or a line or a spline if the level drifts.
    - "evoked": the mean over trials is taken out, scaled to each trial if need be.
    - "variance": links are tested with HC3 errors.
    - "mixing": a link must also beat its time-reversed self.
    - "sparse": links between spike trains are tested by `spike_p`.

    The first four change the series, and the last three only the test in `Remedied.granger`.

    Args:
        x: one recording, as [time, channel], a `Series`, or an MNE, xarray or pandas object.
            It is not changed.
        remedies: "auto" for the remedy of each finding, "none", or a list of codes. Those remedies
            are then applied whether or not their faults are found, and no others are.
        sampling_rate: in Hz; the recording's own unless given. With it, a tone is given in Hz and
            compared with the mains.
        pool_trials: whether `x` is the trials of one recording, as [trial, time, channel]
            or a list of [time, channel]. A `Series` already knows its trials.

    Returns:
        A `Remedied`, with the cleaned `series`, the `findings`, and what was `done`.

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import causal_links, granger, remedy
        >>> random = np.random.default_rng(0)
        >>> x = random.normal(size=(4, 500, 3))  # [trial, time, channel]
        >>> x[:, 1:, 1] += 0.4 * x[:, :-1, 0]  # channel 0 drives channel 1
        >>> x += random.normal(0, 20, (4, 1, 1))  # each run has a level of its own
        >>> int(causal_links(granger(x, "bic", pool_trials=True)).sum())
        6
        >>> remedied = remedy(x, pool_trials=True)
        >>> list(remedied.done), causal_links(remedied.granger()).nonzero().tolist()
        (['baseline'], [[0, 1]])
    """
    series = as_series(x, pool_trials)
    if sampling_rate is None:
        sampling_rate = series.sampling_rate
    *_, last = remedy_in_steps(series, remedies, sampling_rate, None)
    return last


def remedy_in_steps(
    series: Series,
    remedies: Literal["auto", "none"] | Sequence[Code],
    sampling_rate: float | None,
    progress: str | None,
    usable: Sequence[Code] = CODES,
    also: Sequence[Code] = (),
) -> Iterator[Remedied]:
    """The recording as it is, and then after each of the `usable` remedies in turn.

    With "auto", those of `also` are applied to any continuous signals, found or not.
    """
    is_list = isinstance(remedies, list | tuple) and all(code in CODES for code in remedies)
    if not is_list and remedies not in ("auto", "none"):
        raise InputError(
            f"remedies is {remedies!r}; give 'auto', 'none' or a list from {', '.join(CODES)}."
        )
    faults = faults_of(series, sampling_rate, progress)
    step = Remedied(series, tuple(fault.finding for fault in faults), {}, {}, (), ())
    yield step

    proposed = {fault.remedy.code: fault.remedy for fault in faults}
    continuous = continuous_channels(series)
    codes = list(proposed)
    if continuous.any() and not set(also) <= set(codes):
        codes = [code for code in CODES if code in (*proposed, *also)]
    if remedies != "auto":
        codes = [code for code in CODES if remedies != "none" and code in remedies]
    codes = [code for code in codes if code in usable]
    signals = Signals.of(series, continuous) if codes and continuous.any() else None
    for code in codes:
        chosen = proposed.get(code) or _forced(code, signals, sampling_rate)
        if not chosen.is_sound:
            step = replace(step, refusals={**step.refusals, code: chosen.text})
        else:
            step = replace(step, done={**step.done, code: chosen.text})
        suspects = dict.fromkeys((*step.needs_reversal, *chosen.needs_reversal))
        step = replace(step, needs_reversal=tuple(suspects))
        if signals and (cleaned := chosen.clean(signals)) is not signals:
            signals = cleaned
            changed = signals.put_back(series, continuous)
            step = replace(step, series=changed, removed=signals.removed)
        yield step


def _forced(code: Code, signals: Signals | None, sampling_rate: float | None) -> Remedy:
    """The remedy for a fault that was not found."""
    if code == "sparse":
        return spike_test()
    if signals is None:
        raise InputError(
            f"The remedy {code} is for continuous signals, and every channel here is a spike "
            "train or constant. Leave that remedy out."
        )
    if code == "line_noise":
        return mains_sinusoids(signals, sampling_rate)
    if code == "baseline":
        return trial_means(signals)
    if code == "evoked":
        return trial_average(signals)
    if code == "artefact":
        return Remedy(code, "Found no spoilt sample to make a gap.")
    return ROBUST_TEST if code == "variance" else time_reversal(signals.names)
