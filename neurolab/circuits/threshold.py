"""The network of binary McCulloch-Pitts neurons."""

from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.surrogates import with_surrogate
from neurolab.circuits.dense import DenseCircuit

# A field that equals the threshold must not fire because of rounding.
TIE = 1e-5
SURROGATE_WIDTH = 0.5


class ThresholdNetwork(DenseCircuit):
    """A batch of binary networks, updated all at once from silence (Keinan et al. 2003, eq. 2.1).

        s = 1 if Σ weights[source, target]·s + Σ input_weights[input, target]·I > threshold, else 0

    The state is s. The last `outputs` units are the motors. As in the paper, a lesion of a motor
    unit changes what the network hears from it, and not what the body does. The step's gradient is
    that of `with_surrogate`, with a width of 0.5.

    Args:
        input_weights: [batch, input, unit], from each input to each unit.
        weights: [batch, source, target], among the units.
        threshold: [batch, unit]. A unit's summed input must exceed it by more than 1e-5.
        outputs: the number of motor units.

    Example:
        One neuron computes the AND of two inputs, here in four trials.

        >>> import torch
        >>> from neurolab.circuits import Clock, ThresholdNetwork
        >>> circuit = ThresholdNetwork(
        ...     torch.ones(1, 2, 1), torch.zeros(1, 1, 1), torch.tensor([[1.5]]), outputs=1
        ... )
        >>> inputs = torch.tensor([[[0.0, 0.0], [0.0, 1.0], [1.0, 0.0], [1.0, 1.0]]])
        >>> clock = Clock(0, 1.0)
        >>> outputs, state = circuit(inputs, circuit.initial_state(1, 4, clock), clock)
        >>> outputs.flatten().tolist()
        [0.0, 0.0, 0.0, 1.0]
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
        self._check_finite()

    def initial_state(self, batch: int, trials: int, clock: Clock) -> Tensor:
        heard: Tensor = self.hook_units(self.weights.new_zeros(batch, trials, self.units), clock)
        return heard

    def forward(self, inputs: Tensor, state: Tensor, clock: Clock) -> tuple[Tensor, Tensor]:
        field = self._drive(inputs, state, clock)
        excess = field - (self.threshold[:, None] + TIE)
        fired = with_surrogate(excess > 0, excess, SURROGATE_WIDTH)
        return fired[..., -self.outputs :].clone(), self.hook_units(fired, clock.next())

    def activity(self, state: Tensor) -> Tensor:
        return state
