"""What the experiments on spontaneous activity share: their settings and their simulation."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, TypeVar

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
from neurolab.lesions import Lesion
from neurolab.report.charts import Chart, Data
from neurolab.tasks import Schedule, Spontaneous, Trials
from neurolab.tasks.spontaneous import DIVERGED
from neurolab.wiring import ModularNetwork

OUTCOMES = ("sustained", "died", "never started", "diverged")
RASTER_CAPTION = "Each dot is a spike: excitatory neurons by cluster, and the inhibitory on top."

_Steps = Annotated[int, Field(ge=1)]
_Network = TypeVar("_Network")
_BATCH_BYTES = 2**26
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
        """Which of the `OUTCOMES` a run with this score had."""
        if score == 1:
            return "sustained"
        if score == DIVERGED:
            return "diverged"
        return "died" if self.end(score) > self.first_kick + self.quiet else "never started"


@settings
@defaults_from("shared/lab")
class SpikingConfig(RunConfig):
    """The keys that the experiments on spontaneous activity have in common."""

    engine: Engine = IN_CONF
    device: str = IN_CONF
    model: Annotated[ModularNetwork, only("model", "izhikevich")] = ModularNetwork()
    task: Annotated[SpontaneousTask, only("task", "spontaneous")] = SpontaneousTask()


@dataclass(frozen=True)
class Simulation:
    """A seed's family of spiking networks, and how each of them is run."""

    model: ModularNetwork
    schedule: SpontaneousTask
    seed: int
    engine: Engine
    device: str

    @property
    def task(self) -> Spontaneous:
        return self.schedule.build(self.model)

    def with_model(self, **changes: Any) -> "Simulation":
        return replace(self, model=replace(self.model, **changes))

    def draw(self, number: int = 0) -> Izhikevich:
        """One of the seed's independent networks."""
        return self.model.build(self.seed, number).to(self.device)

    def check(self) -> str:
        """Refuse networks that cannot be run, and name the engine that will run the others."""
        require_device(self.device)
        circuit = self.draw()
        trials = self.task.recording_trials()
        check_rollout(circuit, self.task, trials, 1, "behaviour")
        return choose_engine(circuit, self.task, trials, (), self.engine)

    def in_batches(self, networks: list[_Network]) -> list[list[_Network]]:
        """Split a list of networks into batches that fit in memory with their spike counts."""
        spike_bytes = 4 * self.schedule.duration * self.model.clusters
        size = max(1, _BATCH_BYTES // (self.model.bytes + spike_bytes))
        return [networks[first : first + size] for first in range(0, len(networks), size)]

    def run(self, circuit: Izhikevich, trials: Trials, *lesions: Lesion) -> tuple[Tensor, Tensor]:
        """Scores [batch, trial] and spike counts [batch, trial, time, cluster], on the CPU."""
        result = rollout(
            circuit, self.task, trials, lesions=lesions, record="behaviour", engine=self.engine
        )
        assert result.recording is not None
        return result.trial_scores.cpu(), result.recording.behaviour.cpu()

    def record(self, circuit: Izhikevich) -> tuple[list[float], list[Tensor]]:
        """Each network's score and rates [sample, cluster], in the run without a nudge."""
        scores, spikes = self.run(circuit, self.task.recording_trials())
        rates = [self.schedule.rates(counts, self.model) for counts in spikes[:, 0]]
        return scores[:, 0].tolist(), rates

    def raster(self, title: str, circuit: Izhikevich) -> Chart:
        """The second of activity after what is discarded, of the run without a nudge."""
        first = self.schedule.discard
        last = min(first + _RASTER_STEPS, self.schedule.duration)
        trials = replace(self.task.recording_trials(), steps=last)
        result = rollout(circuit, self.task, trials, record="sparse", engine=self.engine)
        assert result.recording is not None
        step, neuron = result.recording.activity.indices()[2:].numpy(force=True)
        thinning = max(1, int(np.ceil((step >= first).sum() / _MAX_SPIKES_DRAWN)))
        shown = (step >= first) & (neuron % thinning == 0)
        excitatory = neuron < self.model.excitatory
        data = [
            Data("", step[shown & kind], neuron[shown & kind], style="points")
            for kind in (excitatory, ~excitatory)
        ]
        return Chart(title, "time (ms)", "neuron", data)
