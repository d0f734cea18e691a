"""Link matrices as the objects of xarray and MNE-Connectivity."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from torch import Tensor

from neurolab._core.extras import require


def as_xarray(
    values: Tensor,
    label: str,
    names: Sequence[str],
    notes: Sequence[str],
    frequencies: Tensor | None = None,
) -> Any:
    """`values` is [..., source, target], or [..., frequency, source, target]."""
    xarray = require("xarray", "eeg", "to_xarray")
    coordinates: dict[str, Any] = {"source": list(names), "target": list(names)}
    if frequencies is not None:
        coordinates = {"frequency": frequencies.numpy(force=True).copy(), **coordinates}
    batch = [f"batch_{axis}" for axis in range(values.ndim - len(coordinates))]
    return xarray.DataArray(
        values.numpy(force=True).copy(),
        coords=coordinates,
        dims=[*batch, *coordinates],
        name=label,
        attrs={"notes": "\n".join(notes)},
    )


def as_mne(
    strength: Tensor, names: Sequence[str], notes: Sequence[str], frequencies: Tensor | None = None
) -> Any:
    """`strength` is [source, target], or [frequency, source, target]."""
    mne_connectivity = require("mne_connectivity", "eeg", "to_mne")
    values = strength.numpy(force=True)
    # MNE's plots rank all the cells, and a NaN or a diagonal of 1 would come first.
    is_link = ~np.isnan(values) & ~np.eye(len(names), dtype=bool)
    by_link = np.where(is_link, values, 0).reshape(*values.shape[:-2], -1).T
    labels = {"n_nodes": len(names), "names": list(names), "notes": "\n".join(notes)}
    if frequencies is None:
        return mne_connectivity.Connectivity(by_link, **labels)
    return mne_connectivity.SpectralConnectivity(by_link, frequencies.tolist(), **labels)
