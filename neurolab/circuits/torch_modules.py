"""`from_torch`: a user's trained module as a circuit."""

import inspect
from collections.abc import Callable, Sequence
from typing import Any

import torch
from torch import Tensor, nn

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError
from neurolab.circuits.base import Circuit
from neurolab.circuits.cells import CellName
from neurolab.circuits.copies import MISFITS, Readout, agree, frozen_copy, trial_inputs
from neurolab.circuits.probing import stepped_network
from neurolab.circuits.recurrent import Affine, Layer, RecurrentNetwork
from neurolab.circuits.stepped import Step

_Standard = nn.RNNBase | nn.RNNCellBase


def from_torch(
    module: nn.Module,
    readout: nn.Module,
    *,
    recurrent_weight: str | None = None,
    step: Callable[[Any, Tensor, Any], Any] | None = None,
    inputs: int | None = None,
    initial: Tensor | Sequence[Tensor] | None = None,
) -> Circuit:
    """Make a circuit of a trained recurrent module, to lesion and analyse it.

    A unit's activity is its hidden state. Edge i → j is hidden unit i's weight to unit j, in every
    gate, so clamping it to 0 equals zeroing those weights. With several layers of H units, layer
    l has the units l·H to l·H + H − 1, and the edges are those within each layer and from each
    layer to the next. Weights from the inputs and to the outputs are not edges.

    The circuit works on copies, in evaluation mode and in their own dtype. Your modules are never
    changed, and what you do to them later does not reach the circuit.

    Args:
        module: an `nn.RNN`, `nn.GRU` or `nn.LSTM`, or one of their cells. It may not be
            bidirectional or have a `proj_size`. With `recurrent_weight`, it is any module.
        readout: a module from the last layer's activity [trial, unit] to the outputs
            [trial, output]. `nn.Identity()` makes the activity the output.
        recurrent_weight: for any other module, the name of the matrix whose entries are the edges,
            such as "recurrent.weight". It may hold several gates, joined along one axis. The
            remaining arguments go with this one.
        step: `step(module, inputs, state)` returns the next state, for inputs [trial, input]. The
            state is the activity [trial, unit], or a tuple of tensors that begins with it. Unless
            it is given, the step is `module(inputs, state)`.
        inputs: the number of inputs, if the shapes of the module's weights leave it open.
        initial: the state in which one trial begins, as a tensor [unit] or a tuple that begins with
            one. It is a tensor of zeros unless given.

    Returns:
        A circuit with a batch of 1.

    Raises:
        InputError: if the module is not supported, or the readout or the step does not fit it.

    Example:
        >>> import torch
        >>> from torch import nn
        >>> from neurolab.circuits import from_torch
        >>> circuit = from_torch(nn.GRU(3, 8, num_layers=2), nn.Linear(8, 2))
        >>> circuit.inputs, circuit.units, circuit.outputs, int(circuit.wired().sum())
        (3, 16, 2, 192)

        A leaky network of your own needs its step.

        >>> layers = nn.ModuleDict({"sense": nn.Linear(3, 8), "recur": nn.Linear(8, 8)})
        >>> def step(layers, inputs, rates):
        ...     return 0.8 * rates + 0.2 * torch.relu(layers.sense(inputs) + layers.recur(rates))
        >>> from_torch(layers, nn.Linear(8, 2), step=step, recurrent_weight="recur.weight").inputs
        3
    """
    # The trial runs below draw random numbers, and the user's generator must not notice.
    with torch.inference_mode(False), torch.no_grad(), torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(0)
        duplicate = frozen_copy(module, "module")
        if recurrent_weight is not None:
            step = _unbound(step, module)
            return stepped_network(duplicate, readout, step, recurrent_weight, inputs, initial)
        if any(argument is not None for argument in (step, inputs, initial)):
            raise InputError(
                "step, inputs and initial need recurrent_weight, the name of the module's "
                'recurrent matrix, such as "weight_hh" in one of torch\'s cells.'
            )
        if not isinstance(duplicate, _Standard):
            raise InputError(_what_to_give(duplicate))
        return _standard_network(duplicate, readout)


def _unbound(step: Step | None, module: nn.Module) -> Step:
    """A method of the user's module must run on the copy."""
    if step is None or step is module:
        return type(module).__call__
    if inspect.ismethod(step) and step.__self__ is module:
        return step.__func__
    return step


def _what_to_give(module: nn.Module) -> str:
    problem = f"{type(module).__name__} is no nn.RNN, nn.GRU or nn.LSTM, nor one of their cells."
    fix = "step= a function that steps it, and recurrent_weight= the name of its recurrent matrix"
    for name, part in module.named_modules():
        if isinstance(part, _Standard):
            return f"{problem} Give its part {name!r} and the readout; or give {fix}."
    return f"{problem} Give {fix}."


def _standard_network(module: _Standard, readout: nn.Module) -> RecurrentNetwork:
    if isinstance(module, nn.RNNBase):
        _refuse_unsupported(module)
        suffixes = [f"_l{depth}" for depth in range(module.num_layers)]
    else:
        suffixes = [""]
    inputs = trial_inputs(1, module.input_size, getattr(module, f"weight_ih{suffixes[0]}"))
    # This comes first, since pruning and weight norm renew their weights in a call.
    expected = _last_activity(module, inputs)
    layers = [Layer(_affine(module, f"ih{end}"), _affine(module, f"hh{end}")) for end in suffixes]
    head = Readout(readout, inputs.new_zeros(2, module.hidden_size))
    circuit = RecurrentNetwork(_cell_name(module), layers, head, outputs=head.outputs)
    state = circuit.initial_state(1, 1, Clock(0, 1.0))
    for step, sensed in enumerate(inputs):
        _, state = circuit(sensed[None], state, Clock(step, 1.0))
    activity = state[-1][0].flatten()
    # Rounding grows over the steps, and a GPU's own kernels keep only about three digits.
    if expected is None or not agree(activity, expected, precision=1e-2):
        raise InputError(
            f"This {type(module).__name__} does not compute what torch's own does: a hook or its "
            "forward method changes it. Remove the hook, or give step= and recurrent_weight=."
        )
    return circuit.eval()


def _last_activity(module: _Standard, inputs: Tensor) -> Tensor | None:
    """The last layer's [unit] after inputs [time, 1, input], or None if it refuses torch's call."""
    try:
        if isinstance(module, nn.RNNBase):
            sequence = inputs.transpose(0, 1) if module.batch_first else inputs
            activity: Tensor = module(sequence)[0].flatten(0, 1)[-1]
        else:
            state: Any = None
            for sensed in inputs:
                state = module(sensed, state)
            activity = state[0] if isinstance(module, nn.LSTMCell) else state
        return activity.reshape(module.hidden_size)
    except MISFITS:
        return None


def _refuse_unsupported(module: nn.RNNBase) -> None:
    if module.bidirectional:
        raise InputError(
            "A bidirectional network is not supported: it reads the end of a trial first, and a "
            "circuit is stepped forward in time. Train one with bidirectional=False."
        )
    if module.proj_size:
        raise InputError(
            "An LSTM with proj_size is not supported: no single weight joins two of its units. "
            "Train one with proj_size=0."
        )


def _cell_name(module: _Standard) -> CellName:
    if isinstance(module, nn.GRU | nn.GRUCell):
        return "gru"
    if isinstance(module, nn.LSTM | nn.LSTMCell):
        return "lstm"
    return "relu" if module.nonlinearity == "relu" else "tanh"


def _affine(module: _Standard, name: str) -> Affine:
    weights: Tensor = getattr(module, f"weight_{name}").detach()
    bias = getattr(module, f"bias_{name}").detach()[None] if module.bias else None
    return Affine(weights.T[None].clone(memory_format=torch.contiguous_format), bias)
