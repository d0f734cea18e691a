"""A checked recording: what every measure works on."""

import copy
import math
from collections.abc import Sequence
from functools import cached_property
from typing import TypeAlias

import torch
from torch import Tensor
from torch.nn.functional import pad
from torch.nn.utils.rnn import pad_sequence

from neurolab._core.errors import InputError, require_size
from neurolab.connectivity.arrays import Array, as_tensor, note, whole_number

# Channels whose standardised combination has less variance than this are named as dependent.
_NEARLY_DEPENDENT = 1e-6
_CHUNK, _ALL = 2**14, slice(None)


class Series:
    """A recording, or a batch of them, with its channel names. Every measure accepts one.

    Args:
        x: [..., time, channel]. A NaN in any channel makes that sample a gap.
        pool_trials: x is [..., trial, time, channel], or a list of trials of any lengths.
        names: by default a data frame's columns, or else "0", "1" and so on.

    Attributes:
        values: [..., time, channel] in float64, the trials joined with a gap between each two.
        present: [..., time], false at the gaps.
        constant: [..., channel], whether a channel varies by no more than its rounding error.
    """

    def __init__(
        self,
        x: Array | Sequence[Array],
        *,
        pool_trials: bool = False,
        names: Sequence[str] | None = None,
    ) -> None:
        if pool_trials and isinstance(x, list | tuple) and x:
            if len({tuple(getattr(trial, "columns", ())) for trial in x}) > 1:
                raise InputError(
                    "The trials' columns differ. Give each the same ones, in one order."
                )
            labelled, (given, self.lengths) = x[0], _join_list([as_tensor(trial) for trial in x])
        else:
            labelled, (given, self.lengths) = x, _join(as_tensor(x), pool_trials)  # type: ignore[arg-type]
        channels = given.shape[-1]
        own_names = getattr(labelled, "columns", range(channels))
        self.names = tuple(map(str, own_names if names is None else names))
        if len(self.names) != channels or len(set(self.names)) != channels:
            raise InputError(f"Give {channels} different names, one for each channel.")
        self._load(given.double())
        precision = torch.finfo(given.dtype).eps
        self.rounding: Tensor = precision * torch.maximum(self.lowest.abs(), self.highest.abs())

    def _load(self, values: Tensor) -> None:
        self.values, numbers = values, values.detach()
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
        """Other joined values of the same channels, which carry the same rounding error."""
        other = copy.copy(self)
        for cached in ("_mean_and_scale", "constant"):
            vars(other).pop(cached, None)
        other.lengths = list(lengths or self.lengths)
        other._load(values)
        return other

    @property
    def channels(self) -> int:
        return self.values.shape[-1]

    @cached_property
    def constant(self) -> Tensor:
        return self.highest - self.lowest <= 2 * self.rounding

    def trials(self) -> list[Tensor]:
        """Each [..., time, channel]."""
        sizes = [size for length in self.lengths for size in (length, 1)][:-1]
        return list(self.values.split(sizes, -2)[::2])

    def stretches(self) -> Tensor:
        """The (start, stop) of each unbroken run of samples of a single recording: [run, 2]."""
        if self.values.ndim != 2:
            raise InputError("This takes one recording, not a batch. For trials, set pool_trials.")
        return pad(self.present.int(), (1, 1)).diff().nonzero().view(-1, 2)

    def differenced(self) -> "Series":
        """x[t] − x[t − 1] within each trial, which removes a drift."""
        values, lengths = _join_list([trial.diff(dim=-2) for trial in self.trials()], batched=True)
        other = self.with_values(values, lengths)
        other.rounding = 2 * self.rounding
        return other

    def windows(self, length: int, step: int) -> "Series":
        """Sliding windows as a new first batch axis. Window w starts w·`step` into every trial."""
        length, step = whole_number("length", length, 2), whole_number("step", step)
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
        return self.with_values(*_join(windows, pool_trials=True))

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
        """Those samples with mean 0 and variance 1, and 0 at gaps and in constant channels."""
        mean, scale = self._mean_and_scale
        return self._shifted(rows, mean) * scale

    @property
    def scale(self) -> Tensor:
        return self._mean_and_scale[1].squeeze(-2)

    def correlation(self) -> Tensor:
        """[..., channel, channel], with 0 for constant channels."""
        count = self.present.sum(-1).clamp(min=1)[..., None, None]
        values = self.standardised()
        products = values.mT.contiguous() @ values / count
        return (products + products.mT) / 2

    def complete(self, lags: int) -> Tensor:
        """Whether sample t and the `lags` before it are all present, from t = lags: [..., time]."""
        if lags not in self._complete:
            seen = pad(self.present.cumsum(-1), (1, 0))
            self._complete[lags] = seen[..., lags + 1 :] - seen[..., : -lags - 1] == lags + 1
        return self._complete[lags]

    def note(self, flagged: Tensor, fault: str) -> tuple[str, ...]:
        return note(flagged, fault, self.names)

    def notes(self, lags: int = 0) -> tuple[str, ...]:
        """On constant channels, and on the windows of `lags` + 1 samples lost to gaps."""
        notes = self.note(self.constant, "constant, so its links are undefined")
        possible = sum(max(length - lags, 0) for length in self.lengths)
        possible *= self.present[..., 0].numel()
        if lost := possible - int(self.complete(lags).sum()):
            what = "lag windows" if lags else "samples"
            notes += (f"{lost} of {possible} {what} hold a missing value and were dropped.",)
        return notes

    def dependence_notes(self) -> tuple[str, ...]:
        """On channels that are copies or sums of others, as after an average reference."""
        correlation = self.correlation().detach() + torch.diag_embed(self.constant)
        variance, directions = torch.linalg.eigh(correlation)
        share = (directions.square() * (variance < _NEARLY_DEPENDENT)[..., None, :]).sum(-1)
        enough = self.present.sum(-1, keepdim=True) > self.channels
        return self.note(
            (share > 1e-4) & enough, "a linear function of other channels, or very nearly"
        )


Recording: TypeAlias = Series | Array | Sequence[Array]


def as_series(x: Recording, pool_trials: bool) -> Series:
    return x if isinstance(x, Series) else Series(x, pool_trials=pool_trials)


def _as_real(given: Tensor) -> Tensor:
    if given.is_complex():
        raise InputError("The series is complex; give its real part or its magnitude.")
    require_size("The series in float64", given.numel() * 8, "Analyse it in parts.")
    return given if given.is_floating_point() else given.double()


def _join(given: Tensor, pool_trials: bool) -> tuple[Tensor, list[int]]:
    if given.ndim < 2 + pool_trials or given.numel() == 0 or given.shape[-2] < 2:
        layout = "[..., trial, time, channel]" if pool_trials else "[..., time, channel]"
        raise InputError(
            f"The series has shape {list(given.shape)}; give {layout} with 2 or more samples."
        )
    if not pool_trials:
        return _as_real(given), [given.shape[-2]]
    joined = pad(_as_real(given), (0, 0, 0, 1), value=math.nan).flatten(-3, -2)
    return joined[..., :-1, :], [given.shape[-2]] * given.shape[-3]


def _join_list(trials: Sequence[Tensor], batched: bool = False) -> tuple[Tensor, list[int]]:
    if any((t.ndim != 2 and not batched) or t.shape[-1] != trials[0].shape[-1] for t in trials):
        raise InputError("Give each trial as [time, channel], all with the same channels.")
    require_size("The series in float64", sum(t.numel() for t in trials) * 8, "Use fewer trials.")
    if len(trials) == 1:
        return _join(trials[0], pool_trials=False)
    padded = [pad(_as_real(trial), (0, 0, 0, 1), value=math.nan) for trial in trials]
    return torch.cat(padded, -2)[..., :-1, :], [trial.shape[-2] for trial in trials]
