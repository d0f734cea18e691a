"""A checked recording: what every measure works on."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, TypeAlias

import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.nn.utils.rnn import pad_sequence

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.arrays import Array, as_tensor, checked_rate, note, whole_number
from neurolab.connectivity.joining import join, join_list, shared_columns
from neurolab.connectivity.labelled.objects import is_data_frame, read_labelled

# Channels whose standardised combination has less variance than this are named as dependent.
_NEARLY_DEPENDENT = 1e-6
_CHUNK = 2**14
_ALL = slice(None)


class Series:
    """A recording, or a batch of them, with its channel names. Every measure accepts one.

    Args:
        x: an array or a tensor [..., time, channel]; MNE's Raw, Epochs or Evoked; or an xarray or
            pandas object, whose axes are told by their names. A NaN in any channel makes that
            sample a gap, and no lag reaches across a gap.
        pool_trials: whether `x` is [..., trial, time, channel], or a list of trials of any lengths
            or of such objects. Epochs, and an axis or a column named trial, are always pooled.
        names: a different name for each channel. Unless given, they are the object's own, or else
            "0", "1" and so on.
        sampling_rate: in Hz. Unless given, it is the object's own, if it has one.

    Attributes:
        values: [..., time, channel] in float64, the trials joined with a gap between each two.
        lengths: the number of samples in each trial.
        sampling_rate: in Hz, or None if it is not known.
        rate_is_from_a_frame: whether that was only worked out from a data frame's times.
        reading_notes: what was left out of the object, such as bad and stimulus channels.
        present: [..., time], false at the gaps.
        has_gaps: whether there is any gap, be it a missing value or the join of two trials.
        lowest, highest: each channel's extremes outside the gaps: [..., channel].
        rounding: each channel's rounding error, from the precision of `x`: [..., channel].

    Example:
        >>> import numpy as np
        >>> from neurolab.connectivity import Series, pearson
        >>> random = np.random.default_rng(0)
        >>> trials = [random.normal(size=(30, 2)), random.normal(size=(50, 2))]
        >>> series = Series(trials, pool_trials=True, names=["V1", "V4"])
        >>> series.lengths, series.stretches().tolist()
        ([30, 50], [[0, 30], [31, 81]])
        >>> pearson(series).names
        ('V1', 'V4')
    """

    def __init__(
        self,
        x: Array | Sequence[Array],
        *,
        pool_trials: bool = False,
        names: Sequence[str] | None = None,
        sampling_rate: float | None = None,
    ) -> None:
        self.sampling_rate = checked_rate(sampling_rate)
        self.rate_is_from_a_frame = sampling_rate is None and is_data_frame(x)
        self.reading_notes: tuple[str, ...] = ()
        if labelled := read_labelled(x, pool_trials):
            given, self.lengths = join_list(list(map(as_tensor, labelled.trials)), batched=True)
            names = labelled.names if names is None else names
            self.sampling_rate = sampling_rate or labelled.sampling_rate
            self.reading_notes = tuple(labelled.notes)
        elif pool_trials and isinstance(x, list | tuple) and x:
            given, self.lengths = join_list([as_tensor(trial) for trial in x])
            names = shared_columns(x) if names is None else names
        else:
            given, self.lengths = join(as_tensor(x), pool_trials)  # type: ignore[arg-type]
            names = shared_columns([x]) if names is None else names
        channels = given.shape[-1]
        self.names = tuple(map(str, range(channels) if names is None else names))
        if len(self.names) != channels or len(set(self.names)) != channels:
            raise InputError(f"Give {channels} different names, one for each channel.")
        self._load(given.double())
        precision = torch.finfo(given.dtype).eps
        self.rounding: Tensor = precision * torch.maximum(self.lowest.abs(), self.highest.abs())

    def _load(self, values: Tensor) -> None:
        self.values = values
        numbers = values.detach()
        self._complete: dict[int, Tensor] = {}
        # torch reduces across rows slowly when they are short.
        by_channel = numbers.mT.contiguous() if self.channels < 16 else numbers.mT
        self.lowest, self.highest = by_channel.amin(-1), by_channel.amax(-1)
        self.present = torch.ones_like(numbers[..., 0], dtype=torch.bool)
        self.has_gaps = not math.isfinite((self.highest - self.lowest).sum())
        if self.has_gaps:
            if numbers.isinf().any():
                channel = self.names[int(numbers.isinf().nonzero()[0, -1])]
                raise InputError(f"Channel {channel} holds infinity. Mark a missing value as NaN.")
            self.present = ~numbers.isnan().any(-1)
            if self.present.sum(-1).max() < 2:
                raise InputError("Under two samples are free of NaN. Leave out the empty channels.")
            self.lowest = numbers.where(self.present[..., None], math.inf).amin(-2)
            self.highest = numbers.where(self.present[..., None], -math.inf).amax(-2)

    def with_values(self, values: Tensor, lengths: Sequence[int] | None = None) -> "Series":
        """A series of the same channels with other values, such as a surrogate.

        Args:
            values: [..., time, channel] in float64, with a sample of NaN between each two trials.
            lengths: the number of samples in each trial, if they differ from this series'.

        Returns:
            A new series, with this one's names, sampling rate and rounding error.
        """
        other = copy.copy(self)
        for cached in ("_mean_and_scale", "constant"):
            vars(other).pop(cached, None)
        other.lengths = list(lengths or self.lengths)
        other._load(values)
        return other

    @property
    def channels(self) -> int:
        """The number of channels."""
        return self.values.shape[-1]

    @cached_property
    def constant(self) -> Tensor:
        """Whether each channel varies by no more than its rounding error: [..., channel]."""
        return self.highest - self.lowest <= 2 * self.rounding

    def trials(self) -> list[Tensor]:
        """Take the trials apart again.

        Returns:
            A view of `values` for each trial: [..., time, channel].
        """
        sizes = [size for length in self.lengths for size in (length, 1)][:-1]
        return list(self.values.split(sizes, -2)[::2])

    def stretches(self) -> Tensor:
        """Find the unbroken runs of samples. This takes one recording, and refuses a batch.

        Returns:
            Each run's (start, stop), such that it is `values[start:stop]`: [run, 2].
        """
        if self.values.ndim != 2:
            raise InputError("This takes one recording, not a batch. For trials, set pool_trials.")
        return pad(self.present.int(), (1, 1)).diff().nonzero().view(-1, 2)

    def differenced(self) -> "Series":
        """Take x[t] − x[t − 1] within each trial, which removes a drift.

        Returns:
            A new series, whose trials are each one sample shorter.

        Example:
            >>> from neurolab.connectivity import Series
            >>> Series([[0, 5], [1, 5], [3, 4]]).differenced().values.tolist()
            [[1.0, 0.0], [2.0, -1.0]]
        """
        values, lengths = join_list([trial.diff(dim=-2) for trial in self.trials()], batched=True)
        other = self.with_values(values, lengths)
        other.rounding = 2 * self.rounding
        return other

    def windows(self, length: int, step: int) -> "Series":
        """Cut sliding windows, so that a measure can follow connectivity over time.

        Window w starts w·`step` samples into every trial, and pools the trials. Where a trial
        has already ended, the window has a gap.

        Args:
            length: the number of samples that a window takes from each trial.
            step: the number of samples from the start of one window to that of the next.

        Returns:
            A series with the windows as a new first batch axis: [window, ..., time, channel].

        Example:
            >>> import numpy as np
            >>> from neurolab.connectivity import Series, pearson
            >>> x = np.random.default_rng(0).normal(size=(200, 2))
            >>> x[:, 1] = np.r_[x[:100, 0], -x[100:, 0]]  # the link changes sign half way
            >>> pearson(Series(x).windows(100, step=100)).strength[:, 0, 1].numpy().round(3)
            array([ 1., -1.])
        """
        length = whole_number("length", length, 2)
        step = whole_number("step", step)
        if length > max(self.lengths):
            raise InputError(
                f"A window of {length} samples does not fit in {max(self.lengths)}. Shorten it."
            )
        count = (max(self.lengths) - length) // step + 1
        size = count * length * len(self.lengths) * self.values[..., 0, :].numel() * 8
        require_size("The sliding windows", size, "Use a longer step.")
        trials = [trial.movedim(-2, 0) for trial in self.trials()]
        padded = pad_sequence(trials, padding_value=math.nan)  # [time, trial, ..., channel]
        windows = padded.unfold(0, length, step).movedim(1, -3).mT
        return self.with_values(*join(windows, pool_trials=True))

    @cached_property
    def _mean_and_scale(self) -> tuple[Tensor, Tensor]:
        """Each [..., 1, channel]. The scale is 1/deviation, or 0 for a constant channel."""
        count = self.present.sum(-1).clamp(min=1)[..., None, None]
        # A chunk at a time, so that a long recording is never copied.
        chunks = [slice(at, at + _CHUNK) for at in range(0, self.present.shape[-1], _CHUNK)]
        mean = sum(self._shifted(rows, None).sum(-2, keepdim=True) for rows in chunks) / count
        squares = sum(self._shifted(rows, mean).square().sum(-2, keepdim=True) for rows in chunks)
        variance = (squares / count).masked_fill(self.constant[..., None, :], math.inf)
        return mean, variance.rsqrt()

    def _shifted(self, rows: slice | Tensor, mean: Tensor | None) -> Tensor:
        values = self.values[..., rows, :] if mean is None else self.values[..., rows, :] - mean
        return values.where(self.present[..., rows, None], 0) if self.has_gaps else values

    def standardised(self, rows: slice | Tensor = _ALL) -> Tensor:
        """The values, scaled so that each channel has mean 0 and variance 1 over all its samples.

        Args:
            rows: the samples to give, as a slice or their numbers. All are given by default.

        Returns:
            [..., time, channel], with 0 at the gaps and in constant channels.
        """
        mean, scale = self._mean_and_scale
        return self._shifted(rows, mean) * scale

    @property
    def scale(self) -> Tensor:
        """One over each channel's standard deviation, or 0 if it is constant: [..., channel]."""
        return self._mean_and_scale[1].squeeze(-2)

    def correlation(self) -> Tensor:
        """Pearson's r between every two channels, as a bare matrix.

        Returns:
            [..., channel, channel], with 0 for constant channels.
        """
        count = self.present.sum(-1).clamp(min=1)[..., None, None]
        values = self.standardised()
        products = values.mT.contiguous() @ values / count
        return (products + products.mT) / 2

    def complete(self, lags: int) -> Tensor:
        """Find the samples that have an unbroken past.

        Args:
            lags: how many samples of past are needed.

        Returns:
            Whether sample t and the `lags` before it are all present, from t = `lags` on:
            [..., time − lags].
        """
        if lags not in self._complete:
            seen = pad(self.present.cumsum(-1), (1, 0))
            self._complete[lags] = seen[..., lags + 1 :] - seen[..., : -lags - 1] == lags + 1
        return self._complete[lags]

    def note(self, flagged: Tensor, fault: str) -> tuple[str, ...]:
        """Say which channels have a fault, by name.

        Args:
            flagged: true for those channels: [..., channel].
            fault: the words that complete "Channel V1 is …".

        Returns:
            A sentence for each recording of the batch that has a flagged channel.
        """
        return note(flagged, fault, self.names)

    def notes(self, lags: int = 0) -> tuple[str, ...]:
        """Say what was left out, which channels are constant, and how much data is missing.

        Args:
            lags: the loss is counted in windows of `lags` + 1 samples.

        Returns:
            The sentences, of which a clean recording has none.
        """
        notes = self.reading_notes
        notes += self.note(self.constant, "constant, so its links are undefined")
        possible = sum(max(length - lags, 0) for length in self.lengths)
        possible *= self.present[..., 0].numel()
        if lost := possible - int(self.complete(lags).sum()):
            what = "lag windows" if lags else "samples"
            notes += (f"{lost} of {possible} {what} hold a missing value and were dropped.",)
        return notes

    def dependence_notes(self) -> tuple[str, ...]:
        """Say which channels are copies or sums of others, as after an average reference.

        Returns:
            A sentence for each recording of the batch that has such channels. A recording with
            no more samples than channels is not judged.
        """
        correlation = self.correlation().detach() + torch.diag_embed(self.constant)
        variance, directions = torch.linalg.eigh(correlation)
        share = (directions.square() * (variance < _NEARLY_DEPENDENT)[..., None, :]).sum(-1)
        enough = self.present.sum(-1, keepdim=True) > self.channels
        return self.note(
            (share > 1e-4) & enough, "a linear function of other channels, or very nearly"
        )


Recording: TypeAlias = Series | Array | Sequence[Array]


def as_series(x: Recording, pool_trials: bool, include: Sequence[str] = ()) -> Series:
    """`include` names channels that are wanted even if they are no brain signals."""
    if isinstance(x, Series):
        return x
    labelled: Any = read_labelled(x, pool_trials, include) if include else None
    return Series(x if labelled is None else labelled, pool_trials=pool_trials)
