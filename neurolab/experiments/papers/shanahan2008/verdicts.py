"""The paper's claims, each as one quantity and a bound. Intervals resample the networks."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from neurolab._core.intervals import Floats, Measured
from neurolab.experiments.papers.claims import Claim
from neurolab.experiments.papers.shanahan2008.population import (
    Network,
    column,
    rewirings,
    sustained,
)
from neurolab.experiments.papers.shanahan2008.study import Study

Band = tuple[float, float]
LOW, PEAK, BEYOND, HIGH = (0.0, 0.01), (0.04, 0.06), (0.09, 1.0), (0.12, 1.0)
_BIN = 0.02
_MIN_NETWORKS = 3


def claims(study: Study) -> list[Claim]:
    p, density = rewirings(study.main), column(study.main, "causal_density")
    return [
        *(claim for pair in study.by_clusters.items() for claim in _for_each_count(*pair)),
        Claim(
            "Causal density is near 0.38 at p = 0.05",
            "About 0.38 (fig. 3a)",
            "The distance of its mean over p = 0.04 to 0.06 from 0.38",
            "below",
            0.08,
            Measured.bootstrap(lambda p, y: abs(band_mean(p, y, PEAK) - 0.38), p, density),
        ),
        Claim(
            "It peaks near p = 0.05",
            "About 0.05 (fig. 3a)",
            f"The distance from 0.05 of the bin of p, {_BIN:g} wide, with the greatest mean",
            "below",
            0.03,
            Measured.bootstrap(lambda p, y: abs(_peak(p, y) - 0.05), p, density),
        ),
        Claim(
            "It rises from p = 0 when activity is restarted",
            "Sharply, up to 0.005 (fig. 4)",
            "Its mean above p = 0.005 minus that below 0.002",
            "above",
            0,
            difference(
                rewirings(study.restarted),
                column(study.restarted, "causal_density"),
                (0.005, 1),
                (0, 0.002),
            ),
        ),
        *_dynamics(study.main),
        *_stationarity([network for one in study.by_clusters.values() for network in one]),
    ]


def band_mean(p: Floats, values: Floats, band: Band) -> float:
    return _of_defined(np.mean, values[(p >= band[0]) & (p < band[1])])


def difference(p: Floats, values: Floats, band: Band, other: Band) -> Measured:
    return Measured.bootstrap(
        lambda p, y: band_mean(p, y, band) - band_mean(p, y, other), p, values
    )


def fall(p: Floats, density: Floats) -> Claim:
    return Claim(
        "Causal density falls beyond p = 0.05",
        "It tails off (figs. 3a and 5)",
        "Its mean from p = 0.09 on minus that over 0.04 to 0.06",
        "below",
        0,
        difference(p, density, BEYOND, PEAK),
    )


def _of_defined(summary: Callable[[Floats], np.floating], values: Floats) -> float:
    defined = values[~np.isnan(values)]
    return float(summary(defined)) if len(defined) >= _MIN_NETWORKS else math.nan


def _peak(p: Floats, values: Floats) -> float:
    starts = _BIN * np.unique(p // _BIN)
    means = np.array([band_mean(p, values, (start, start + _BIN)) for start in starts])
    if np.isnan(means[starts > PEAK[1] + _BIN / 2]).all():  # with nothing beyond, a rise would pass
        return math.nan
    return float(starts[np.nanargmax(means)] + _BIN / 2)


def _rank_correlation(x: Floats, y: Floats) -> float:
    from scipy.stats import rankdata  # slow to import

    defined = ~np.isnan(x + y)
    if defined.sum() < _MIN_NETWORKS or np.ptp(x[defined]) * np.ptp(y[defined]) == 0:
        return math.nan
    return float(np.corrcoef(rankdata(x[defined]), rankdata(y[defined]))[0, 1])


def _for_each_count(clusters: int, networks: Sequence[Network]) -> list[Claim]:
    def ends_over_middle(p: Floats, alive: Floats) -> float:
        ends = np.max([band_mean(p, alive, LOW), band_mean(p, alive, HIGH)])
        return float(ends / (band_mean(p, alive, (0.02, 0.08)) or math.nan))

    p = rewirings(networks)
    middle = Claim(
        "Activity lasts only in a middle range of p",
        "Never below 0.01, and ever less often above 0.05 (figs. 3b and 5)",
        "The share sustained below p = 0.01 or from 0.12 on, whichever is greater, over that from "
        "0.02 to 0.08,",
        "below",
        0.5,
        Measured.bootstrap(ends_over_middle, p, sustained(networks)),
    )
    both = middle, fall(p, column(networks, "causal_density"))
    return [replace(one, claim=f"{one.claim} ({clusters} clusters)") for one in both]


def _dynamics(networks: Sequence[Network]) -> list[Claim]:
    p, density = rewirings(networks), column(networks, "causal_density")
    synchrony = column(networks, "synchrony")
    return [
        Claim(
            "Synchrony rises with p",
            "Monotonically (fig. 6)",
            "Their rank correlation",
            "above",
            0.5,
            Measured.bootstrap(_rank_correlation, p, synchrony),
        ),
        Claim(
            "High synchrony goes with low causal density",
            "Above a synchrony of 0.4 (fig. 6)",
            "Their rank correlation there",
            "below",
            0,
            Measured.bootstrap(
                _rank_correlation, np.where(synchrony > 0.4, synchrony, math.nan), density
            ),
        ),
        Claim(
            "The rhythm is near 4 Hz",
            "About 4 Hz (§V)",
            "The distance in Hz of the median spectral peak from 4",
            "below",
            1,
            Measured.bootstrap(
                lambda y: abs(_of_defined(np.median, y) - 4), column(networks, "frequency")
            ),
        ),
        Claim(
            "Neural complexity has no peak at p = 0.05",
            "It rises only with synchrony (fig. 3c)",
            "Its mean over p = 0.04 to 0.06 minus that from 0.09 on",
            "below",
            0,
            difference(p, column(networks, "neural_complexity"), PEAK, BEYOND),
        ),
        Claim(
            "A higher small-world index goes with higher causal density",
            "Above an index of 3.3 (fig. 3d)",
            "Their rank correlation",
            "above",
            0,
            Measured.bootstrap(_rank_correlation, column(networks, "small_world_index"), density),
        ),
    ]


def _stationarity(networks: Sequence[Network]) -> list[Claim]:
    raw, differenced = (
        Measured.bootstrap(
            lambda y: _of_defined(np.mean, y), column(networks, f"stationary_{kind}")
        )
        for kind in ("raw", "differenced")
    )
    share = "The share that passes, with an intercept and the Granger model's lags,"
    return [
        Claim("Raw rates fail the ADF test", "Invariably (§IV)", share, "below", 0.05, raw),
        Claim(
            "Differenced rates pass it", "99.75% to 100% (§IV)", share, "above", 0.99, differenced
        ),
    ]
