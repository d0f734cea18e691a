"""Causal and covariance graphs of the recorded activity (§4.1 to §4.8)."""

import math
from dataclasses import dataclass, replace

import numpy as np
import torch
from scipy.special import stdtr
from torch import Tensor

from neurolab import connectivity
from neurolab._core.intervals import Floats
from neurolab.connectivity import GrangerEstimate
from neurolab.connectivity.arrays import without_diagonal
from neurolab.engine import rollout
from neurolab.experiments.papers.seth2005.config import (
    COMPLEX,
    CONTEXTS,
    OBSERVED,
    C,
    Seth2005Config,
)
from neurolab.experiments.papers.seth2005.networks import decode
from neurolab.tasks.fixation import SENSORS

_IS_INPUT = torch.arange(len(OBSERVED)) < len(SENSORS)
# The paper tests only links between an input and an output neuron.
CROSSING = _IS_INPUT[:, None] != _IS_INPUT


@dataclass(frozen=True, eq=False)
class Causal:
    """Attributes:
    profiles: [kind, context, network, time, observed neuron], from each network's own trial.
    links: [kind, context, network, source, target], ln F where significant and 0 elsewhere.
    summaries: by name, [kind, context, network].
    whole_profiles: [network, time, unit], of the C-networks in their own context.
    whole_links: [network, trial, source, target], of all a C-network's units in its own context.
    predictors: by name, [network, unit], as means over those trials.
    """

    profiles: Tensor
    granger: GrangerEstimate
    links: Tensor
    summaries: dict[str, Floats]
    whole_profiles: Tensor
    whole_links: Tensor
    predictors: dict[str, Floats]

    @property
    def flow(self) -> Floats:
        """Out-degree minus in-degree: [kind, context, network, observed neuron]."""
        return connectivity.causal_flow(self.links != 0).numpy()


def analyse(config: Seth2005Config, genes: Tensor, shift: int = 0) -> Causal:
    """`genes` is [kind, network, gene]. With `shift`, each network takes a later one's trial."""
    networks = torch.arange(config.networks)
    trials = [config.own_trial(number + shift) for number in range(config.networks)]
    by_context = [
        _changes(config, genes, context)[:, networks, trials] for context in range(len(CONTEXTS))
    ]
    whole_profiles = by_context[COMPLEX][C]
    profiles = torch.stack(by_context, 1)[..., config.observed]
    estimate = connectivity.granger(profiles, config.order)
    estimate = replace(estimate, p=estimate.p.masked_fill(~CROSSING, math.nan))
    links = _links(config, estimate)
    summaries = {
        "density": connectivity.causal_density(links != 0, halved=config.halved_density),
        "weighted_density": connectivity.causal_density(links, halved=config.halved_density),
        "weighted_disequilibrium": connectivity.causal_disequilibrium(links).value,
        "reciprocity": connectivity.causal_reciprocity(links),
    }

    whole = _changes(config, genes[C], COMPLEX)
    whole_links = torch.stack(
        [_links(config, connectivity.granger(x, config.order)) for x in whole]
    )
    predictors = {
        "cdu_w": connectivity.unit_causal_density(whole_links),
        "cf_w": connectivity.causal_flow(whole_links),
        "covariance": without_diagonal(covariance(whole).abs()).nanmean(-1),
    }
    return Causal(
        profiles,
        estimate,
        links,
        {name: values.numpy() for name, values in summaries.items()},
        whole_profiles,
        whole_links,
        {name: values.mean(1).numpy() for name, values in predictors.items()},
    )


def _changes(config: Seth2005Config, genes: Tensor, context: int) -> Tensor:
    """Differenced activity, without its first samples: [..., trial, time, unit]."""
    task = config.fixation(context)
    setting = decode(config, genes), task, task.recording_trials()
    recording = rollout(*setting, record=True, engine=config.engine).recording
    assert recording is not None
    activity: Tensor = recording.activity.cpu().unflatten(0, genes.shape[:-1])
    return activity[..., config.discard - 1 :, :].double().diff(dim=-2)


def _links(config: Seth2005Config, estimate: GrangerEstimate) -> Tensor:
    return connectivity.causal_links(estimate, config.alpha, config.correction, weighted=True)


def covariance(series: Tensor) -> Tensor:
    """[..., time, channel] → [..., channel, channel]"""
    centred = series - series.mean(-2, keepdim=True)
    return centred.mT @ centred / (series.shape[-2] - 1)


def covariance_links(config: Seth2005Config, profiles: Tensor) -> Tensor:
    """The covariance where an input's and an output's correlation passes a t test, or else 0."""
    r, freedom = connectivity.pearson(profiles).strength.numpy(), profiles.shape[-2] - 2
    t = np.abs(r) * np.sqrt(freedom / np.maximum(1 - r**2, 1e-300))
    p = torch.from_numpy(2 * stdtr(freedom, -t)).masked_fill(~CROSSING, math.nan)
    significant = connectivity.adjust_p(p, config.correction, directed=False) <= config.alpha
    return covariance(profiles) * significant
