"""Connectivity inferred from recordings, and its comparison with a ground truth.

Series are [..., time, channel] and every matrix is [..., source, target]. Leading axes are a
batch of separate recordings. With `pool_trials=True` the axis before time holds trials of one
recording: they are pooled, and no lag reaches from one into the next.
"""

from neurolab.connectivity.comparison import Comparison, Statistic, compare
from neurolab.connectivity.correlation import pearson
from neurolab.connectivity.granger_causality import Granger, GrangerEstimate, granger
from neurolab.connectivity.information import mutual_information, transfer_entropy
from neurolab.connectivity.series import Estimate

__all__ = [
    "Comparison",
    "Estimate",
    "Granger",
    "GrangerEstimate",
    "Statistic",
    "compare",
    "granger",
    "mutual_information",
    "pearson",
    "transfer_entropy",
]
