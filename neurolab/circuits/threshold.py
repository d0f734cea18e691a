"""The network of binary McCulloch-Pitts neurons."""

from torch import Tensor

from neurolab.circuits.dense import DenseCircuit
from neurolab.clock import Clock
from neurolab.errors import InputError

# A field that equals the threshold must not fire because of rounding.
TIE = 1e-5


class ThresholdNetwork(DenseCircuit):
    """A batch of binary networks, updated all at once from silence (Keinan et al. 2003, eq. 2.1).

        s = 1 if Σ weights[source, target]·s + Σ input_weights[input, target]·I > threshold, else 0

    The state is s. The last `outputs` units are the motors. As in the paper, a lesion of a motor
    unit changes what the network hears from it, and not what the body does.

    Args:
        input_weights: [batch, input, unit]
        weights: [batch, source, target]
        threshold: [batch, unit]. A field must exceed it by more than 1e-5.
    """

    threshold: Tensor

    def __init__(
        self, input_weights: Tensor, weights: Tensor, threshold: Tensor, *, outputs: int
    ) -> None:
        super().__init__(outputs, input_weights, weights, threshold)

    def _shapes(self) -> dict[str, list[int]]:
        return {**super()._shapes(), "threshold": [self.batch, self.units]}

    def check(self) -> None:
        super().check()
        # A comparison would turn NaN into silence, and so into a plausible score.
        if not all(tensor.is_meta or tensor.isfinite().all() for tensor in self.tensors()):
            raise InputError("A weight or threshold is NaN or infinite; give finite numbers.")

    def initial_state(self, batch: int, trials: int, clock: Clock) -> Tensor:
        heard: Tensor = self.hook_units(self.weights.new_zeros(batch, trials, self.units), clock)
        return heard

    def forward(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        field = self._drive(inputs, state, clock)
        fired = (field > self.threshold[:, None] + TIE).to(field.dtype)
        return fired[..., -self.outputs :].clone(), self.hook_units(fired, clock.next())

    def activity(self, state: Tensor) -> Tensor:
        return state
