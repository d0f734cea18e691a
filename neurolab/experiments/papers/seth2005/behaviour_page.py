"""The part of the report that shows the networks evolving and fixating."""

import numpy as np
import torch

from neurolab._core.intervals import student_margin
from neurolab._core.tables import Table
from neurolab.engine import rollout
from neurolab.experiments.papers.seth2005.config import (
    COMPLEX,
    CONTEXTS,
    KINDS,
    NOISE,
    SIMPLE,
    C,
    S,
)
from neurolab.experiments.papers.seth2005.networks import decode
from neurolab.experiments.papers.seth2005.study import Study
from neurolab.experiments.papers.seth2005.verdicts import over_networks
from neurolab.report import Blocks, Picture
from neurolab.report.agents import gaze
from neurolab.report.charts import Chart, Data, charts


def behaviour(study: Study) -> Blocks:
    errors = [
        (
            f"{name}-networks",
            *(str(over_networks(one)) for one in study.behaviour.error[kind, :NOISE]),
        )
        for kind, name in enumerate(KINDS)
    ]
    return [
        study.config.fixation(COMPLEX).description
        + " That is the complex context. In the simple one the target stands still and the joints "
        "obey at once, and in the noise context every input is replaced by noise.",
        _gaze(study),
        "The mean gaze error on trials that evolution never saw, as a share of a motionless "
        "agent's, with 95% intervals over the networks:",
        Table(("", *CONTEXTS[:NOISE]), errors),
        _push_and_training(study),
    ]


@torch.no_grad()
def _gaze(study: Study) -> Picture:
    config, panels = study.config, []
    for kind, context in ((C, COMPLEX), (S, COMPLEX), (S, SIMPLE)):
        number, task = study.behaviour.typical(kind), config.fixation(context)
        setting = decode(config, study.networks.genes[kind, number]), task, task.recording_trials()
        recording = rollout(*setting, record="behaviour", engine=config.engine).recording
        assert recording is not None
        title = f"{KINDS[kind]}{number} in the {CONTEXTS[context]} context"
        panels += gaze(title, recording.behaviour[0, config.own_trial(number)].cpu())
    caption = (
        "The typical network of a kind is the one with the median score. Each network has a trial "
        "of its own, from which the causal graphs below are made."
    )
    return Picture("gaze", charts(panels), "Gaze and target", caption)


def _push_and_training(study: Study) -> Picture:
    after = study.behaviour.after_push
    steps = np.arange(after.shape[-1])
    pushed = [
        Data(f"{KINDS[kind]}-networks", steps, after[kind].mean(0), student_margin(after[kind]))
        for kind in (C, S)
    ]
    panels = [Chart("After a push", "steps since", "gaze error, over the push", pushed)]
    caption = (
        "In the simple context, the head is thrown aside every "
        f"{study.config.task.push_interval} steps. Bars are 95% intervals over the networks."
    )
    if study.config.optimizer.name != "none":
        curves = np.array([np.array(one.history)[:, -1] for one in study.networks.trained.values()])
        means = curves.reshape(2, study.config.networks, -1).mean(1)
        data = [
            Data(f"{KINDS[kind]}-networks", 1 + np.arange(means.shape[1]), means[kind])
            for kind in (C, S)
        ]
        panels.append(Chart("Training", "generation", "mean validation score", data))
        caption += " Each kind trains in its own context."
    return Picture("push", charts(panels), "Head perturbation", caption)
