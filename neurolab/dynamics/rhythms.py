"""Firing rates, their rhythm, and how far the channels keep step."""

import numpy as np
import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.connectivity.arrays import Array, as_tensor, whole_number
from neurolab.dynamics.signals import varying_channels

_SEGMENT = 256  # samples
_PADDED = 4096  # interpolates the spectrum


def windowed_rates(counts: Array, window: int, stride: int) -> Tensor:
    """The mean of [..., time, channel] over `window` steps, every `stride` steps, in float64."""
    values, window = as_tensor(counts).numpy(force=True), whole_number("window", window)
    if values.ndim < 2 or values.shape[-2] < window:
        raise InputError(f"Give [..., time, channel] with at least a window of {window} steps.")
    windows = np.lib.stride_tricks.sliding_window_view(values, window, axis=-2)
    # Each window is summed by itself, so that equal counts give exactly equal rates.
    return torch.from_numpy(
        windows[..., :: whole_number("stride", stride), :, :].mean(-1, np.float64)
    )


def phase_synchrony(x: Array) -> float:
    """|mean e^(i·phase difference)|², averaged over pairs: 0 if they drift, and 1 if locked.

    The phases are those of the Hilbert transform, after the mean is removed. Constant channels
    have no phase, and are left out.
    """
    from scipy.signal import hilbert  # slow to import

    turns = np.exp(1j * np.angle(hilbert(varying_channels(x, least=2), axis=0)))
    locking = np.abs(turns.conj().T @ turns / len(turns)) ** 2
    return float(locking[np.triu_indices(len(locking), 1)].mean())


def peak_frequency(x: Array, sampling_rate: float = 1.0) -> float:
    """Where the channels' mean Welch spectrum peaks, in segments of 256 samples."""
    from scipy.signal import welch  # slow to import

    values = varying_channels(x, least=1)
    frequencies, power = welch(
        values, sampling_rate, nperseg=min(_SEGMENT, len(values)), nfft=_PADDED, axis=0
    )
    return float(frequencies[1 + power[1:].mean(1).argmax()])
