"""Whether a VAR suits the profiles (§4.1 and the appendix)."""

import math

import numpy as np
from torch import Tensor

from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab.connectivity import diagnose, select_order
from neurolab.experiments.papers.seth2005.config import Seth2005Config

LOWEST_ORDER, HIGHEST_ORDER = 2, 10  # the paper's range for BIC


def check_models(config: Seth2005Config, profiles: Tensor, label: str) -> dict[str, Floats]:
    """[..., time, neuron] → by name, [...]. `stationary` and `white` are shares of the neurons."""
    rows = []
    with progress_bar(label, profiles.shape[:-2].numel(), "profiles") as bar:
        for profile in profiles.flatten(0, -3):
            scores = select_order(profile, "bic", HIGHEST_ORDER).scores[LOWEST_ORDER:]
            found = diagnose(profile, config.order)
            rows.append(
                (
                    LOWEST_ORDER + int(scores.argmin()) if len(scores) else math.nan,
                    float(found.adjusted_r2.nanmean()),
                    float((found.adf_p < config.alpha).double().mean()),
                    # The test's null is white residuals, so it is a large p that says they are.
                    float((found.ljung_box_p >= config.alpha).double().mean()),
                )
            )
            bar.update()
    columns = np.array(rows).T.reshape(-1, *profiles.shape[:-2])
    return dict(zip(("bic_order", "adjusted_r2", "stationary", "white"), columns, strict=True))
