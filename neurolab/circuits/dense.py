"""What circuits with a full matrix of weights share."""

from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.circuits.base import Circuit, has_global_hooks, has_hooks
from neurolab.circuits.products import Projection, corrected_sums


class DenseCircuit(Circuit):
    """Keeps its tensors under the names in `_shapes`. The last `outputs` units are the motors."""

    input_weights: Tensor
    weights: Tensor

    def __init__(self, outputs: int, input_weights: Tensor, *others: Tensor | None) -> None:
        if input_weights.ndim != 3:
            raise InputError(
                f"input_weights has shape {list(input_weights.shape)}; give [batch, input, unit]."
            )
        batch, inputs, units = input_weights.shape
        super().__init__(batch=batch, inputs=inputs, units=units, outputs=outputs)
        self._keep(dict(zip(self._shapes(), (input_weights, *others), strict=True)))
        self.check()

    def _shapes(self) -> dict[str, list[int]]:
        return {
            "input_weights": [self.batch, self.inputs, self.units],
            "weights": [self.batch, self.units, self.units],
        }

    def check(self) -> None:
        if not 1 <= self.outputs <= self.units:
            raise InputError(f"outputs is {self.outputs}; give 1 to {self.units}, the units.")
        self._check_shapes(self._shapes())

    def wired(self) -> Tensor:
        return (self.weights != 0).any(0).cpu()

    def _check_finite(self) -> None:
        """For units that fire by a comparison, which would turn NaN into a plausible silence."""
        for name in self._shapes():
            table = getattr(self, name)
            if not (table.is_meta or table.isfinite().all()):
                raise InputError(f"A value of {name} is NaN or infinite; give finite numbers.")

    def _drive(self, inputs: Tensor, activity: Tensor, clock: Clock) -> Tensor:
        """Each unit's weighted sum of the inputs and of what its edges carry."""
        sensed = inputs @ self.input_weights
        if not has_hooks(self.hook_edges):
            return sensed + activity @ self.weights
        # A signal per edge is `units` times the work, so it is built only for a listener.
        if not has_global_hooks():
            heard = corrected_sums(self.hook_edges, activity, Projection(self.weights), clock)
            if heard is not None:
                return sensed + heard
        carried: Tensor = self.hook_edges(activity[..., None].repeat(1, 1, 1, self.units), clock)
        return sensed + (carried * self.weights[:, None]).sum(-2)
