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
    """Firing rates, as the mean of spike counts in a sliding window.

    Args:
        counts: the spikes in each step: [..., time, channel].
        window: the number of steps in a window. Only whole windows are taken.
        stride: the number of steps from the start of one window to that of the next.

    Returns:
        Spikes per step, in float64: [..., window, channel].

    Example:
        >>> from neurolab.dynamics import windowed_rates
        >>> spikes = [[1], [1], [0], [1], [0], [0]]
        >>> windowed_rates(spikes, window=4, stride=2).tolist()
        [[0.75], [0.25]]
    """
    values = as_tensor(counts).numpy(force=True)
    window = whole_number("window", window)
    if values.ndim < 2 or values.shape[-2] < window:
        raise InputError(f"Give [..., time, channel] with at least a window of {window} steps.")
    stride = whole_number("stride", stride)
    windows = np.lib.stride_tricks.sliding_window_view(values, window, axis=-2)
    # Each window is summed by itself, so that equal counts give exactly equal rates.
    return torch.from_numpy(windows[..., ::stride, :, :].mean(-1, np.float64))


def phase_synchrony(x: Array) -> float:
    """How far the channels keep step: |mean e^(i·phase difference)|², averaged over pairs.

    The phases are those of the Hilbert transform, after the mean is removed. Constant channels
    have no phase, and are left out.

    Args:
        x: one recording [time, channel], with no missing value. Two or more channels must vary.

    Returns:
        A number from 0, if the phases drift apart, to 1, if they are locked at any offset.

    Example:
        >>> import numpy as np
        >>> from neurolab.dynamics import phase_synchrony
        >>> angle = np.linspace(0, 20 * np.pi, 500, endpoint=False)
        >>> round(phase_synchrony(np.c_[np.sin(angle), np.cos(angle)]), 2)
        1.0
        >>> round(phase_synchrony(np.c_[np.sin(angle), np.sin(1.5 * angle)]), 2)
        0.0
    """
    from scipy.signal import hilbert  # slow to import

    turns = np.exp(1j * np.angle(hilbert(varying_channels(x, least=2), axis=0)))
    locking = np.abs(turns.conj().T @ turns / len(turns)) ** 2
    return float(locking[np.triu_indices(len(locking), 1)].mean())


def peak_frequency(x: Array, sampling_rate: float = 1.0) -> float:
    """The frequency above 0 at which the channels' mean power spectrum peaks.

    The spectra are Welch's, from segments of up to 256 samples. Each channel is scaled to
    variance 1 first, so all count alike, and constant channels are left out.

    Args:
        x: one recording [time, channel], with no missing value.
        sampling_rate: the samples per unit of time, such as Hz.

    Returns:
        The frequency in the units of `sampling_rate`, on a grid of `sampling_rate`/4096.

    Example:
        >>> import numpy as np
        >>> from neurolab.dynamics import peak_frequency
        >>> seconds = np.arange(1000)[:, None] / 250
        >>> round(peak_frequency(np.sin(2 * np.pi * 10 * seconds), sampling_rate=250), 1)
        10.0
    """
    from scipy.signal import welch  # slow to import

    values = varying_channels(x, least=1)
    frequencies, power = welch(
        values, sampling_rate, nperseg=min(_SEGMENT, len(values)), nfft=_PADDED, axis=0
    )
    return float(frequencies[1 + power[1:].mean(1).argmax()])
