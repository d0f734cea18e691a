"""How well the networks fixate: in each context, after a push, and after a lesion (§3, §4.8)."""

import math
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor

from neurolab._core.intervals import Floats
from neurolab.circuits.rate import REST
from neurolab.engine import rollout
from neurolab.experiments.papers.seth2005.config import (
    COMPLEX,
    CONTEXTS,
    RECOVERY,
    SIMPLE,
    S,
    Seth2005Config,
)
from neurolab.experiments.papers.seth2005.networks import decode
from neurolab.lesions import clamp_units
from neurolab.tasks import Fixation


@dataclass(frozen=True, eq=False)
class Behaviour:
    """All on the standard trials, which evolution never saw.

    Attributes:
        score, error: [kind, context, network]. The error is that of the gaze, as a share of a
            motionless agent's.
        after_push: [kind, network, step], the gaze's error since a push, as a share of its length.
    """

    score: Floats
    error: Floats
    after_push: Floats

    @property
    def unrecovered(self) -> Floats:
        """[kind, network]"""
        left: Floats = self.after_push[..., RECOVERY].mean(-1)
        return left

    def typical(self, kind: int) -> int:
        """The network of a kind with the median score: in the simple context for S-networks."""
        scores = self.score[kind, SIMPLE if kind == S else COMPLEX]
        return int(scores.argsort(kind="stable")[len(scores) // 2])


def behave(config: Seth2005Config, genes: Tensor) -> Behaviour:
    """`genes` is [kind, network, gene]."""
    runs = [_run(config, genes, config.fixation(context)) for context in range(len(CONTEXTS))]
    score, error, motionless = (np.stack(values, 1) for values in zip(*runs, strict=True))
    _, pushed, _ = _run(config, genes, config.fixation(SIMPLE, push=config.push))
    share = pushed / (math.sqrt(2) * config.push)
    interval, steps = config.task.push_interval, config.task.steps
    pushes = np.arange(interval - 1, steps - RECOVERY.stop, interval)
    after_push = share[..., pushes[:, None] + np.arange(RECOVERY.stop)].mean(-2)
    return Behaviour(score, error.mean(-1) / motionless.mean(-1), after_push)


def _run(config: Seth2005Config, genes: Tensor, task: Fixation) -> tuple[Floats, Floats, Floats]:
    """Scores [kind, network]; the gaze's error and a motionless one's [kind, network, step]."""
    result = rollout(decode(config, genes), task, record="behaviour", engine=config.engine)
    assert result.recording is not None
    gaze, target, _ = result.recording.behaviour.cpu().unflatten(0, genes.shape[:2]).split(2, -1)
    error, motionless = (
        np.hypot(*np.moveaxis(miss.numpy(), -1, 0)).mean(2, float)
        for miss in (gaze - target, target)
    )
    return result.score.cpu().view(genes.shape[:2]).numpy(), error, motionless


def damage(config: Seth2005Config, genes: Tensor) -> Floats:
    """The share of its score that a network [network, gene] loses without a unit: [network, unit].

    A unit at rest sends nothing, so holding it there removes its connections, as the paper does.
    """
    units, task = config.model.units, config.fixation(COMPLEX)
    each = decode(config, genes.repeat_interleave(units, 0))
    lesions = clamp_units(torch.arange(units).repeat(len(genes))[:, None], REST)
    lesioned = rollout(each, task, lesions=lesions, engine=config.engine).score.view(-1, units)
    intact = rollout(decode(config, genes), task, engine=config.engine).score
    return (1 - lesioned / intact[:, None]).cpu().numpy()
