"""Connectivity inferred from recordings, and its comparison with a ground truth.

Series are [..., time, channel] and every matrix is [..., source, target]. Leading axes are a
batch of separate recordings. With `pool_trials=True` the axis before time, or a list, holds the
trials of one recording: they are pooled, and no lag reaches from one into the next.

MNE's Raw, Epochs and Evoked, and xarray and pandas objects, are read by the names of their axes,
and keep their channels' names and their sampling rate; see `Series`.
"""

from neurolab.connectivity.comparison import Comparison, Statistic, compare
from neurolab.connectivity.correlation import partial_correlation, pearson
from neurolab.connectivity.covariates import condition_on
from neurolab.connectivity.diagnostics import Diagnostics, diagnose
from neurolab.connectivity.estimate import Estimate, GrangerEstimate
from neurolab.connectivity.estimators import KSG, Bins, Gaussian
from neurolab.connectivity.faults.finding import Finding
from neurolab.connectivity.faults.remedied import Remedied, remedy
from neurolab.connectivity.faults.search import find_faults
from neurolab.connectivity.granger_causality import Granger, granger
from neurolab.connectivity.graphs import (
    causal_density,
    causal_disequilibrium,
    causal_flow,
    causal_links,
    causal_reciprocity,
    sources_and_sinks,
    unit_causal_density,
)
from neurolab.connectivity.information import mutual_information, transfer_entropy
from neurolab.connectivity.order import OrderSelection, select_order
from neurolab.connectivity.series import Series
from neurolab.connectivity.significance import adjust_p, surrogate_p
from neurolab.connectivity.spectral import coherence, imaginary_coherence, wpli
from neurolab.connectivity.spikes import spike_p
from neurolab.connectivity.state_space import Spectrum, spectral_granger, state_space_granger
from neurolab.connectivity.var import VAR, fit_var

__all__ = [
    "KSG",
    "VAR",
    "Bins",
    "Comparison",
    "Diagnostics",
    "Estimate",
    "Finding",
    "Gaussian",
    "Granger",
    "GrangerEstimate",
    "OrderSelection",
    "Remedied",
    "Series",
    "Spectrum",
    "Statistic",
    "adjust_p",
    "causal_density",
    "causal_disequilibrium",
    "causal_flow",
    "causal_links",
    "causal_reciprocity",
    "coherence",
    "compare",
    "condition_on",
    "diagnose",
    "find_faults",
    "fit_var",
    "granger",
    "imaginary_coherence",
    "mutual_information",
    "partial_correlation",
    "pearson",
    "remedy",
    "select_order",
    "sources_and_sinks",
    "spectral_granger",
    "spike_p",
    "state_space_granger",
    "surrogate_p",
    "transfer_entropy",
    "unit_causal_density",
    "wpli",
]
