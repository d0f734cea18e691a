"""Any recurrent module as a circuit, given a function that steps it."""

from collections.abc import Callable, Sequence
from itertools import count
from operator import attrgetter
from typing import Any, NamedTuple

from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.circuits.base import has_hooks
from neurolab.circuits.interception import Interception
from neurolab.circuits.products import ProductCircuit, Projection

Step = Callable[[Any, Tensor, Any], Any]
State = tuple[Tensor, ...]  # the activity first


class Stepper(nn.Module):
    """A copy of a user's module with its step function, on rows of trials.

    Args:
        weight_name: the recurrent weight's dotted name in `module`.
        initial: the state of one trial, in the form that `step` takes.
    """

    def __init__(
        self, module: nn.Module, step: Step, weight_name: str, initial: Tensor | Sequence[Tensor]
    ) -> None:
        super().__init__()
        self.module = module
        self.weight_name = weight_name
        self._step = step
        self._takes_tuple = not isinstance(initial, Tensor)
        parts = [initial] if isinstance(initial, Tensor) else initial
        for number, part in enumerate(parts):
            self.register_buffer(f"initial_{number}", part.detach().to(self.weight, copy=True))

    @property
    def weight(self) -> Tensor:
        weight: Tensor = attrgetter(self.weight_name)(self.module)
        return weight

    def start(self, *rows: int) -> State:
        """The initial state, with these leading axes."""
        return tuple(part.expand(*rows, *part.shape).clone() for part in self.buffers(False))

    def forward(self, inputs: Tensor, state: State) -> State:
        """The step gets copies, since it may work in place."""
        copies = tuple(part.clone() for part in state)
        given = copies if self._takes_tuple else copies[0]
        stepped = self._step(self.module, inputs.clone(), given)
        parts = tuple(stepped) if isinstance(stepped, tuple | list) else (stepped,)
        wanted = [list(part.shape) for part in state]
        shapes = [list(part.shape) if isinstance(part, Tensor) else None for part in parts]
        if shapes != wanted:
            raise InputError(
                f"The step was given a state of the shapes {wanted}, and returned {shapes}. Return "
                "only the next state. If that is a tuple, give initial= a tuple too."
            )
        return parts


class Wiring(NamedTuple):
    """What a trial run has shown of how a step uses its recurrent weight.

    Attributes:
        wired: bool [source, target], as for `Circuit.wired`.
        hears_activity: for each of a step's products, whether it weighs the units' activity.
        obstacle: why its edges cannot be lesioned, or None if they can.
    """

    wired: Tensor
    hears_activity: tuple[bool, ...]
    obstacle: str | None = None


class SteppedNetwork(ProductCircuit):
    """One network that is stepped by a user's function, which sees the batch as more trials."""

    def __init__(
        self, stepper: Stepper, wiring: Wiring, readout: nn.Module, *, inputs: int, outputs: int
    ) -> None:
        super().__init__(batch=1, inputs=inputs, units=len(wiring.wired), outputs=outputs)
        self.stepper = stepper
        self.readout = readout
        self._wiring = wiring

    def wired(self) -> Tensor:
        return self._wiring.wired.clone()

    def initial_state(self, batch: int, trials: int, clock: Clock) -> State:
        activity, *others = self.stepper.start(batch, trials)
        return self.hook_units(activity, clock), *others

    def forward(self, inputs: Tensor, state: State, clock: Clock) -> tuple[Tensor, State]:
        lesions_edges = has_hooks(self.hook_edges)
        if lesions_edges and self._wiring.obstacle:
            raise InputError(
                f"This module's edges cannot be lesioned: {self._wiring.obstacle}. "
                'Or lesion its units, with a lesion whose target is "units".'
            )
        axes = state[0].shape[:2]
        sensed = inputs.expand(*axes, -1).flatten(0, 1)
        rows = tuple(part.flatten(0, 1) for part in state)
        if not self._wiring.obstacle and (lesions_edges or has_hooks(self.hook_units)):
            with self._interception(state, clock):
                rows = self.stepper(sensed, rows)
        else:
            rows = self.stepper(sensed, rows)
        activity, *others = (part.unflatten(0, axes) for part in rows)
        activity = self.hook_units(activity, clock.next())
        return self.readout(activity), (activity, *others)

    def activity(self, state: State) -> Tensor:
        return state[0]

    def _interception(self, state: State, clock: Clock) -> Interception:
        activity, *others = state
        hears_activity = dict(enumerate(self._wiring.hears_activity))
        numbers = count()

        def product(signal: Tensor, weights: Tensor) -> Tensor:
            # A step that works the activity out from another part of its state, as tanh(x), would
            # miss a unit's lesion.
            if others and hears_activity.get(next(numbers)):
                sent = activity
            else:
                sent = signal.unflatten(0, activity.shape[:2])
            return self._product(sent, Projection(weights[None]), clock).flatten(0, 1)

        return Interception(self.stepper.weight, product)
