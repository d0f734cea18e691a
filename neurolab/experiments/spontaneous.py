"""What the experiments on spontaneous activity share: settings, outcomes and the raster."""

from dataclasses import replace
from typing import Annotated, Literal

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.settings import IN_CONF, defaults_from, only, settings
from neurolab.circuits import Izhikevich
from neurolab.dynamics import windowed_rates
from neurolab.engine import Engine, rollout
from neurolab.engine.choice import check_rollout, choose_engine
from neurolab.experiments.agents import require_device
from neurolab.experiments.config import RunConfig
from neurolab.report.charts import Chart, Data
from neurolab.tasks import Schedule, Spontaneous
from neurolab.tasks.spontaneous import DIVERGED
from neurolab.wiring import ModularNetwork

OUTCOMES = ("sustained", "died", "never started", "diverged")
RASTER_CAPTION = "Each dot is a spike: excitatory neurons by cluster, and the inhibitory on top."

_Steps = Annotated[int, Field(ge=1)]
_MIN_SAMPLES = 100
_RASTER_STEPS = 1000
_MAX_SPIKES_DRAWN = 50_000


@settings
@defaults_from("task/world/none")
class SpontaneousTask(Schedule):
    """Rates are means over `window` ms, every `stride` ms, after the first `discard` ms."""

    name: Literal["spontaneous"] = "spontaneous"
    window: _Steps = IN_CONF
    stride: _Steps = IN_CONF
    discard: Annotated[int, Field(ge=0)] = IN_CONF

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.samples < _MIN_SAMPLES:
            least = self.discard + self.window + (_MIN_SAMPLES - 1) * self.stride
            raise InputError(f"the rates need {_MIN_SAMPLES} windows; raise duration to {least}")

    @property
    def samples(self) -> int:
        return (self.duration - self.discard - self.window) // self.stride + 1

    def build(self, model: ModularNetwork) -> Spontaneous:
        return Spontaneous(model.membership(), self)

    def rates(self, spikes: Tensor, model: ModularNetwork) -> Tensor:
        """Clusters' spike counts [..., time, cluster] → Hz per neuron [..., sample, cluster]."""
        per_step = windowed_rates(spikes[..., self.discard :, :], self.window, self.stride)
        return torch.from_numpy(per_step.numpy() * (1000 * model.clusters / model.excitatory))

    def end(self, score: float) -> int:
        """The step at which a run with this score fell silent; 0 if it diverged."""
        lasted = self.first_kick + score * (self.duration - self.first_kick)
        return 0 if score == DIVERGED else round(lasted)

    def outcome(self, score: float) -> str:
        if score in (1, DIVERGED):
            return "sustained" if score == 1 else "diverged"
        return "died" if self.end(score) > self.first_kick + self.quiet else "never started"


@settings
@defaults_from("shared/lab")
class SpikingConfig(RunConfig):
    engine: Engine = IN_CONF
    device: str = IN_CONF
    model: Annotated[ModularNetwork, only("model", "izhikevich")] = ModularNetwork()
    task: Annotated[SpontaneousTask, only("task", "spontaneous")] = SpontaneousTask()


def check_network(config: SpikingConfig, model: ModularNetwork) -> tuple[Izhikevich, str]:
    """The seed's first network, and the engine that will run it."""
    require_device(config.device)
    circuit, task = model.build(config.seed).to(config.device), config.task.build(model)
    check_rollout(circuit, task, task.recording_trials(), 1, "behaviour")
    return circuit, choose_engine(circuit, task, task.recording_trials(), (), config.engine)


def raster(title: str, circuit: Izhikevich, config: SpikingConfig) -> Chart:
    """The second of activity after what is discarded, of the run without a nudge."""
    first, task = config.task.discard, config.task.build(config.model)
    trials = replace(
        task.recording_trials(), steps=min(first + _RASTER_STEPS, config.task.duration)
    )
    recording = rollout(circuit, task, trials, record="sparse", engine=config.engine).recording
    assert recording is not None
    step, neuron = recording.activity.indices()[2:].numpy(force=True)
    thinning = max(1, int(np.ceil((step >= first).sum() / _MAX_SPIKES_DRAWN)))
    shown = (step >= first) & (neuron % thinning == 0)
    kinds = neuron < config.model.excitatory, neuron >= config.model.excitatory
    data = [Data("", step[shown & kind], neuron[shown & kind], style="points") for kind in kinds]
    return Chart(title, "time (ms)", "neuron", data)
