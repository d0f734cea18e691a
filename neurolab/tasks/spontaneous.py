"""No body: one forced spike starts a network, which then runs by itself (Shanahan 2008, §III)."""

from typing import Annotated, NamedTuple

import numpy as np
import torch
from pydantic import Field
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab._core.randomness import salt, stream, uniform
from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab.connectivity.arrays import Array, as_tensor
from neurolab.tasks.base import Task, Trials

KICK = 100.0  # for one step, this current takes a resting neuron to its peak
DIVERGED = -1.0
RESTART_SALT = salt(0, "restart")
_NUDGE_WINDOW = 500  # ms after the first kick


@settings
@defaults_from("task/world/none")
class Schedule:
    """The timing of the `Spontaneous` task. Times are in ms, and a step is 1 ms.

    Attributes:
        duration: the length of a trial. It must exceed `first_kick` plus `quiet`.
        first_kick: when one neuron is forced to spike.
        quiet: activity has died out after this long without a spike in any cluster.
        restart: whether a random neuron is then forced to spike.
        repeats: the number of standard trials, which differ by one extra spike.

    Example:
        >>> from neurolab.tasks import Schedule, Spontaneous
        >>> trials = Spontaneous([0, 0, 1, 1], Schedule(duration=2000, repeats=4)).standard_trials()
        >>> len(trials), trials.steps
        (4, 2000)
    """

    duration: Annotated[int, Field(ge=2, le=10_000_000)] = IN_CONF
    first_kick: Annotated[int, Field(ge=0)] = IN_CONF
    quiet: Annotated[int, Field(ge=1)] = IN_CONF
    restart: bool = IN_CONF
    repeats: Annotated[int, Field(ge=2, le=10_000)] = IN_CONF

    def __post_init__(self) -> None:
        if self.first_kick + self.quiet >= self.duration:
            raise InputError("duration must exceed first_kick plus quiet")


_DEFAULT = Schedule()


class SpontaneousState(NamedTuple):
    spikes: Tensor  # in the last step: [batch, trial, cluster]
    last_active: Tensor  # a step: [batch, trial]
    diverged: Tensor  # [batch, trial]
    nudges: Tensor  # [trial, 2]
    keys: Tensor  # [trial]
    members: Tensor  # the neurons that belong to a cluster: [member]
    homes: Tensor  # their clusters: [member]
    steps: int


class Spontaneous(Task):
    """Start a spiking network with one forced spike, and let it run (Shanahan 2008, §III).

    It is for circuits that take a current for each neuron and give out its spikes, as `Izhikevich`
    does. A trial's conditions are the step and the neuron of one extra forced spike, a harmless
    nudge; a step of −1 means none. The behaviour is each cluster's spike count. The score is 1 if
    activity lasts to the end, else the share of the time after the first kick for which it lasted,
    and −1 if a voltage diverged.

    Args:
        membership: int64 [neuron], each neuron's cluster, or −1 if it is neither counted nor
            kicked. The first kick goes to the first neuron that has a cluster.
        schedule: the length of a trial, and the timing of the kicks.

    Example:
        Two neurons that excite each other after 10 ms keep a spike going to the end.

        >>> import torch
        >>> from neurolab.circuits import Izhikevich, Synapses
        >>> from neurolab.engine import rollout
        >>> from neurolab.tasks import Schedule, Spontaneous
        >>> a, b, c, d = (torch.full((1, 2), value) for value in (0.1, 0.2, -65.0, 2.0))
        >>> synapses = Synapses(
        ...     source=torch.tensor([[0, 1]]),
        ...     target=torch.tensor([[1, 0]]),
        ...     weight=torch.full((1, 2), 100.0),
        ...     delay=torch.full((1, 2), 10),
        ... )
        >>> loop = Izhikevich(a, b, c, d, synapses)
        >>> task = Spontaneous([0, 1], Schedule(duration=100, first_kick=0, quiet=20))
        >>> rollout(loop, task, task.recording_trials(), engine="torch").score.item()
        1.0
    """

    name = "spontaneous"

    def __init__(self, membership: Array, schedule: Schedule = _DEFAULT) -> None:
        membership = as_tensor(membership)
        if membership.ndim != 1 or membership.dtype != torch.long or not (membership >= 0).any():
            raise InputError("membership gives each neuron's cluster as an int64 number from 0.")
        self._membership = membership.cpu().clamp(min=-1)
        self._schedule = schedule
        self.inputs = self.outputs = len(membership)
        clusters = int(membership.max()) + 1
        self.behaviour_names = tuple(f"cluster {number}" for number in range(clusters))

    @property
    def membership(self) -> Tensor:
        """A copy of each neuron's cluster, or −1 for none: int64 [neuron]."""
        return self._membership.clone()

    @property
    def schedule(self) -> Schedule:
        """The timing that the task was built with."""
        return self._schedule

    def initial_state(
        self, trials: Trials, batch: int, dtype: torch.dtype, device: torch.device
    ) -> SpontaneousState:
        nudges = trials.conditions
        members = self._members()
        if (
            nudges.shape[1] != 2
            or nudges.dtype != torch.long
            or not 0 <= nudges[:, 1].min() <= nudges[:, 1].max() < len(self._membership)
        ):
            raise InputError("A spontaneous trial's conditions are an int64 step and a neuron.")
        if trials.dt != 1:
            raise InputError(f"dt is {trials.dt:g}; spontaneous activity runs in steps of 1 ms.")
        shape = (batch, len(trials))
        return SpontaneousState(
            spikes=torch.zeros(*shape, len(self.behaviour_names), dtype=dtype, device=device),
            last_active=torch.full(shape, self.schedule.first_kick, device=device),
            diverged=torch.zeros(shape, dtype=torch.bool, device=device),
            nudges=nudges.to(device),
            keys=trials.keys.to(device),
            members=members.to(device),
            homes=self._membership[members].to(device),
            steps=trials.steps,
        )

    def sense(self, state: SpontaneousState, clock: Clock) -> Tensor:
        current = state.spikes.new_zeros(*state.diverged.shape, self.inputs)

        def kick(neuron: Tensor, now: Tensor) -> None:
            shape = (*state.diverged.shape, 1)
            pulse = (KICK * now[..., None]).to(current)
            current.scatter_add_(2, neuron[:, None].expand(shape), pulse.expand(shape))

        if clock.step == self.schedule.first_kick:
            kick(state.members[:1], torch.ones_like(state.diverged))
        kick(state.nudges[:, 1], state.nudges[:, 0] == clock.step)
        if self.schedule.restart:
            draw = uniform(state.keys, clock.step, RESTART_SALT).double()
            silent = clock.step - state.last_active
            due = (silent > 0) & (silent % self.schedule.quiet == 0)
            kick(state.members[(draw * len(state.members)).long()], due)
        return current

    def act(self, state: SpontaneousState, outputs: Tensor, clock: Clock) -> SpontaneousState:
        counted = outputs[..., state.members].nan_to_num()
        active = (counted != 0).any(-1) & (clock.step > state.last_active)
        return state._replace(
            spikes=torch.zeros_like(state.spikes).index_add(2, state.homes, counted),
            last_active=state.last_active.masked_fill(active, clock.step),
            diverged=state.diverged | outputs.isnan().any(-1),
        )

    def behaviour(self, state: SpontaneousState) -> Tensor:
        return state.spikes

    def score(self, state: SpontaneousState) -> Tensor:
        first = self.schedule.first_kick
        lasted = (state.last_active - first).to(state.spikes.dtype) / max(state.steps - first, 1)
        longest_silence = self.schedule.quiet
        if self.schedule.restart:
            longest_silence += 1  # a restart's spike comes a step after its kick
        final_silence = state.steps - state.last_active
        sustained = (final_silence <= longest_silence) & (state.last_active > first)
        return lasted.masked_fill(sustained, 1).masked_fill(state.diverged, DIVERGED)

    def random_trials(self, count: int, random: np.random.Generator) -> Trials:
        first = self.schedule.first_kick
        members = self._members().numpy()
        steps = random.integers(first, min(first + _NUDGE_WINDOW, self.schedule.duration), count)
        nudges = np.stack([steps, random.choice(members, count)], 1)
        return Trials(torch.from_numpy(nudges), 1.0, self.schedule.duration)

    def standard_trials(self) -> Trials:
        return self.random_trials(self.schedule.repeats, stream(0, "nudges"))

    def recording_trials(self) -> Trials:
        """Give the trial whose activity the connectivity measures see.

        Returns:
            The paper's run: one trial, with no nudge.
        """
        return Trials(torch.tensor([[-1, 0]]), 1.0, self.schedule.duration)

    def _members(self) -> Tensor:
        return (self._membership >= 0).nonzero()[:, 0]
