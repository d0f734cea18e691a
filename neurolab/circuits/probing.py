"""Trial runs of a user's step function, which show its sizes and how it uses its weight."""

from collections.abc import Sequence
from operator import attrgetter
from typing import Any

import torch
from torch import Tensor, nn

from neurolab._core.errors import InputError
from neurolab.circuits.copies import MISFITS, Readout, agree, trial_inputs
from neurolab.circuits.interception import Interception, Product
from neurolab.circuits.stepped import State, Step, SteppedNetwork, Stepper, Wiring

_ROWS = 3


def stepped_network(
    module: nn.Module,
    readout: nn.Module,
    step: Step,
    weight_name: str,
    inputs: int | None,
    initial: Tensor | Sequence[Tensor] | None,
) -> SteppedNetwork:
    """`module` is already a copy."""
    units = _unit_count(module, weight_name)
    initial = torch.zeros(units) if initial is None else initial
    parts: list[Any] = list(initial) if isinstance(initial, tuple | list) else [initial]
    if not parts or not all(isinstance(part, Tensor) for part in parts):
        raise InputError("Give initial as a tensor [unit], or as a tuple of tensors.")
    if parts[0].shape != (units,):
        raise InputError(
            f"initial begins with a tensor of shape {list(parts[0].shape)}. Give the activity of "
            f"one trial first, which by {weight_name} is [{units}]."
        )
    stepper = Stepper(module, step, weight_name, initial)
    inputs = _input_count(stepper, inputs)
    head = Readout(readout, stepper.start(_ROWS)[0])
    wiring = _wiring(stepper, trial_inputs(_ROWS, inputs, stepper.weight))
    return SteppedNetwork(stepper, wiring, head, inputs=inputs, outputs=head.outputs)


def _matrices(module: nn.Module) -> dict[str, Tensor]:
    tensors = [*module.named_parameters(), *module.named_buffers()]
    return {name: tensor for name, tensor in tensors if tensor.ndim == 2}


def _unit_count(module: nn.Module, weight_name: str) -> int:
    try:
        weight = attrgetter(weight_name)(module)
    except (AttributeError, TypeError):
        weight = None
    if not isinstance(weight, Tensor) or weight.ndim != 2 or not weight.is_floating_point():
        raise InputError(
            f"recurrent_weight is {weight_name!r}, which names no matrix of the module. "
            f"Choose from: {', '.join(_matrices(module)) or 'it has none'}."
        )
    if weight.numel() == 0 or max(weight.shape) % min(weight.shape):
        raise InputError(
            f"{weight_name} has the shape {list(weight.shape)}. A recurrent weight is "
            "[unit, unit], or several such gates joined along one axis."
        )
    return min(weight.shape)


def _input_count(stepper: Stepper, given: int | None) -> int:
    """Unless it is given, it is the one size of the module's matrices that the step accepts."""
    if given is not None and (not isinstance(given, int) or given < 1):
        raise InputError(f"inputs is {given!r}; give the number of inputs at each step.")
    sizes = {size for matrix in _matrices(stepper.module).values() for size in matrix.shape}
    failures: dict[int, Exception] = {}
    candidates = [given] if given else sorted(sizes or stepper.weight.shape)
    for size in candidates:
        try:
            stepper(stepper.weight.new_zeros(_ROWS, size), stepper.start(_ROWS))
        except InputError:
            raise
        except MISFITS as error:
            failures[size] = error
    accepted = [size for size in candidates if size not in failures]
    if not accepted:
        reasons = {str(error): size for size, error in reversed(failures.items())}
        tried = "; ".join(f"with {size} inputs, {why}" for why, size in reversed(reasons.items()))
        raise InputError(
            f"The step failed: {tried}. It is called as step(module, inputs [trial, input], "
            "state). Give inputs= their number, and initial= if the state is a tuple."
        ) from failures[candidates[0]]
    if len(accepted) > 1:
        raise InputError(f"The step accepts any of {accepted} inputs. Give inputs= their number.")
    return accepted[0]


def _wiring(stepper: Stepper, inputs: Tensor) -> Wiring:
    """Edges can be lesioned if cutting some in the products equals zeroing their weights."""
    units = min(stepper.weight.shape)
    state = stepper.start(_ROWS)
    for sensed in inputs[:-1]:
        state = stepper(sensed, state)
    hears_activity = []

    def listen(signal: Tensor, weights: Tensor) -> Tensor:
        hears_activity.append(signal.shape == state[0].shape and signal.allclose(state[0]))
        return signal @ weights

    with Interception(stepper.weight, listen) as interception:
        stepper(inputs[-1], state)
    name = stepper.weight_name
    if not interception.is_used:
        raise InputError(
            f"The step never uses {name}. Name the weight that it does use, and take it from "
            "the step's first argument, which is a copy of your module."
        )
    wired = _wired_if_zeroing_agrees(stepper, inputs[-1], state) if hears_activity else None
    if wired is None:
        obstacle = (
            f"cutting an edge in the step's products does not equal zeroing it in {name}. Use the "
            "weight only in nn.Linear, F.linear, @, matmul, mm, addmm or one of torch's cells"
        )
    elif not any(hears_activity):
        obstacle = (
            f"the step multiplies {name} by something other than its state, such as tanh(x). "
            "Return that signal first, as in (tanh(x), x), and give initial= a tuple too"
        )
    else:
        return Wiring(wired, tuple(hears_activity))
    return Wiring(torch.ones(units, units, dtype=torch.bool), (), obstacle)


def _wired_if_zeroing_agrees(stepper: Stepper, inputs: Tensor, state: State) -> Tensor | None:
    weight = stepper.weight
    units = min(weight.shape)
    kept = (torch.rand(units, units) < 0.5).to(weight)  # [source, target]

    def cut(signal: Tensor, weights: Tensor) -> Tensor:
        return signal @ (weights * kept.repeat(1, weights.shape[1] // units))

    def next_state(product: Product) -> Tensor:
        with torch.random.fork_rng(devices=[]), Interception(weight, product):  # the same noise
            return torch.cat([part.flatten() for part in stepper(inputs, state)])

    when_cut = next_state(cut)
    original = weight.clone()
    for by_source in (weight.T, weight):  # torch's own layout first
        if len(by_source) != units:
            continue
        by_source.mul_(kept.repeat(1, by_source.shape[1] // units))
        when_zeroed = next_state(torch.matmul)
        weight.copy_(original)
        if agree(when_cut, when_zeroed, precision=1e-5):
            return (torch.unflatten(by_source, 1, (-1, units)) != 0).any(1).cpu()
    return None
