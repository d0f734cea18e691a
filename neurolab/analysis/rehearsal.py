"""A few steps of a user's circuit and task, to catch a wrong shape before any long work."""

from collections.abc import Sequence
from dataclasses import replace

import torch
from torch import Tensor

from neurolab._core.errors import InputError
from neurolab.circuits import Circuit, Clock
from neurolab.engine.choice import check_rollout
from neurolab.lesions.lesion import Site
from neurolab.tasks import Task, Trials

# Sizes that differ from each other, so that swapped axes show.
BATCH, _TRIALS, _STEPS = 3, 5, 4


def require_task(task: object) -> None:
    """Refuse what is no task, or one that lacks a part."""
    if not isinstance(task, Task):
        raise InputError(f"The task is {kind_of(task)}. Give an instance of a subclass of Task.")
    owner = type(task).__name__
    for name in ("name", "inputs", "outputs"):
        if not hasattr(task, name):
            raise InputError(f"{owner} has no {name}. Give it a name, inputs and outputs.")
    for name in ("standard_trials", "recording_trials", "generalisation_trials"):
        require_trials(task, name, getattr(task, name)())


def require_trials(task: Task, method: str, trials: object) -> None:
    if not isinstance(trials, Trials):
        raise InputError(
            f"What {type(task).__name__}.{method} gave is {kind_of(trials)}. Return Trials."
        )


def kind_of(thing: object) -> str:
    """For a message about something of the wrong kind."""
    if isinstance(thing, type):
        return f"the class {thing.__name__}"
    return "None" if thing is None else f"of type {type(thing).__name__}"


@torch.no_grad()
def rehearse(circuit: Circuit, task: Task, site: Site | None) -> None:
    """Check every shape, and that lesions at this `site` would act."""
    standard = task.standard_trials()
    check_rollout(circuit, task, standard, circuit.batch, record=False)
    trials = replace(standard[:_TRIALS], steps=min(_STEPS, standard.steps))
    # One circuit must be able to meet a batch of lesions.
    batch = BATCH if site and circuit.batch == 1 else circuit.batch
    if site is None:
        _step_by_step(circuit, task, trials, batch)
        return

    owner = type(circuit).__name__
    axes: dict[str, int | None] = {"batch": batch, "trial": len(trials)}
    if site == "units":
        axes["unit"] = circuit.units
    elif circuit.edge_ends() is None:
        axes |= {"source": circuit.units, "target": circuit.units}
    else:
        axes["synapse"] = circuit.edges
    signals = []

    def check_signal(point: object, arguments: object, signal: Tensor) -> None:
        _require_shape(f"{owner}'s signal for hook_{site}", signal, axes)
        signals.append(signal)

    with circuit.get_submodule(f"hook_{site}").register_forward_hook(check_signal):
        _step_by_step(circuit, task, trials, batch)
    if not signals:
        raise InputError(
            f"{owner} never calls hook_{site}, so its {site} cannot be lesioned. Pass the signal "
            "through it, as the docstring of Circuit says, or change lesion.target."
        )


def _step_by_step(circuit: Circuit, task: Task, trials: Trials, batch: int) -> None:
    def require(owner: object, method: str, value: object, **last_axes: int | None) -> None:
        axes = {"batch": batch, "trial": len(trials), **last_axes}
        _require_shape(f"The result of {type(owner).__name__}.{method}", value, axes)

    keys = trials.keys.to(circuit.device)
    world = task.initial_state(trials, batch, circuit.dtype, circuit.device)
    state = circuit.initial_state(batch, len(trials), Clock(0, trials.dt, keys))
    for step in range(trials.steps):
        clock = Clock(step, trials.dt, keys)
        inputs = task.sense(world, clock)
        is_shared = isinstance(inputs, Tensor) and inputs.shape == (1, len(trials), task.inputs)
        if not is_shared:  # the whole batch may be given the same inputs
            require(task, "sense", inputs, input=task.inputs)
        stepped = circuit(inputs, state, clock)
        if not isinstance(stepped, Sequence) or len(stepped) != 2:
            raise InputError(
                f"{type(circuit).__name__}.forward must return two things: (outputs, state)."
            )
        outputs, state = stepped
        require(circuit, "forward", outputs, output=circuit.outputs)
        require(circuit, "activity", circuit.activity(state), unit=circuit.units)
        world = task.act(world, outputs, clock)
        require(task, "behaviour", task.behaviour(world), variable=None)
    require(task, "score", task.score(world))


def _require_shape(subject: str, value: object, axes: dict[str, int | None]) -> None:
    """An axis of None may have any size."""
    sizes = ", ".join("any" if size is None else str(size) for size in axes.values())
    wanted = f"It must be [{', '.join(axes)}], which here is [{sizes}]."
    if not isinstance(value, Tensor):
        raise InputError(f"{subject} is {kind_of(value)}, and no tensor. {wanted}")
    pairs = zip(axes.values(), value.shape, strict=False)
    if value.ndim != len(axes) or any(size not in (None, given) for size, given in pairs):
        raise InputError(f"{subject} has the shape {list(value.shape)}. {wanted}")
