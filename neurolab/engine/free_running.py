"""An automaton left to itself: the states that it passes through, and the cycle that it ends in."""

from functools import partial

import torch
from torch import Tensor

from neurolab._core.clock import Clock
from neurolab._core.errors import InputError, require_size
from neurolab._core.progress import progress_bar
from neurolab.circuits import Automaton
from neurolab.connectivity.arrays import Array, as_tensor, whole_number
from neurolab.dynamics import Attractors
from neurolab.dynamics.attractors import find_cycles
from neurolab.engine.choice import Engine, choose_engine
from neurolab.tasks import Density


@torch.no_grad()
def space_time(circuit: Automaton, states: Array, steps: int, *, engine: Engine = "auto") -> Tensor:
    """Run every rule of an automaton from each state, and keep all the states on the way.

    Args:
        circuit: a batch of rules on one network.
        states: [state, node] or [node], the first states, as 0 or 1.
        steps: how many updates to run, 1 or more.
        engine: "auto", "torch" or "compiled", as in `rollout`.

    Returns:
        The space-time diagrams: bool [batch, state, 1 + steps, node], on the CPU. Each begins with
        its first state.

    Example:
        Under rule 252 a node stays on, or turns on if its neighbours are, so a ring fills up.

        >>> import torch
        >>> from neurolab.circuits import Automaton
        >>> from neurolab.engine import space_time
        >>> ring = Automaton(torch.eye(4).roll(1, 1), rule=252)
        >>> space_time(ring, [1, 0, 0, 0], steps=3, engine="torch")[0, 0].long()
        tensor([[1, 0, 0, 0],
                [1, 1, 0, 0],
                [1, 1, 1, 0],
                [1, 1, 1, 1]])
    """
    start, compiled = _prepare(circuit, states, engine)
    rows = circuit.batch * len(start) * (1 + whole_number("steps", steps))
    require_size(f"A record of {rows:,} states", rows * (circuit.units + 8), "Use fewer steps.")
    if compiled:
        from neurolab.engine.kernels import packed

        return packed.run(circuit, start.numpy(), steps)
    record = [_for_every_rule(circuit, start)]
    for step in range(steps):
        record.append(_step(circuit, record[-1], step))
    return torch.stack(record, 2).cpu()


@torch.no_grad()
def find_attractors(
    circuit: Automaton,
    states: Array,
    *,
    limit: int = 1_000_000,
    chaotic_after: int = 100,
    engine: Engine = "auto",
    progress: str | None = None,
) -> Attractors:
    """Run every rule of an automaton from each state until it repeats itself.

    An attractor needs a law that never changes, so a hook or a lesion acts at every step as it
    would at step 0.

    Args:
        circuit: a batch of rules on one network.
        states: [state, node] or [node], the first states, as 0 or 1.
        limit: the longest transient, and the longest period, that is found. A run that exceeds it
            takes twice as many steps, and is reported as unresolved.
        chaotic_after: a run that visits more states than this is classed as chaotic.
        engine: "auto", "torch" or "compiled", as in `rollout`.
        progress: the label of a progress bar; there is none without it.

    Returns:
        The `neurolab.dynamics.Attractors`, with each run's `transient`, `period` and `classes` as
        [batch, state].

    Example:
        On a ring of four, rule 240 passes a pulse round for ever, and rule 252 fills it in 3 steps.

        >>> import torch
        >>> from neurolab.circuits import Automaton
        >>> from neurolab.engine import find_attractors
        >>> ring = Automaton(torch.eye(4).roll(1, 1), rule=[240, 252])
        >>> attractors = find_attractors(ring, [1, 0, 0, 0], engine="torch")
        >>> attractors.transient.tolist(), attractors.period.tolist()
        ([[0.0], [3.0]], [[4.0], [1.0]])
    """
    start, compiled = _prepare(circuit, states, engine)
    limit = min(whole_number("limit", limit), 2**61)
    chaotic_after = whole_number("chaotic_after", chaotic_after)
    runs = circuit.batch * len(start)
    require_size(f"The attractors of {runs:,} runs", runs * (3 * circuit.units + 32), "Use fewer.")
    with progress_bar(progress, runs, "runs") as bar:
        if compiled:
            from neurolab.engine.kernels import cycles

            return cycles.run(circuit, start.numpy(), limit, chaotic_after, bar.update)
        first_states = _for_every_rule(circuit, start)
        attractors = find_cycles(partial(_step, circuit), first_states, limit, chaotic_after)
        bar.update(runs)
    return attractors


def _prepare(circuit: Automaton, states: Array, engine: Engine) -> tuple[Tensor, bool]:
    """The checked states, and whether the kernel will run them."""
    if not isinstance(circuit, Automaton):
        raise InputError(f"Give an Automaton; a {type(circuit).__name__} has no states of bits.")
    circuit.check()
    task = Density(circuit.units)
    trials = task.trials_from(torch.atleast_2d(as_tensor(states)))
    compiled = choose_engine(circuit, task, trials, (), engine) == "compiled"
    return torch.from_numpy(task.first_states(trials)), compiled


def _for_every_rule(circuit: Automaton, start: Tensor) -> Tensor:
    runs = circuit.batch * len(start)
    width = max(circuit.edges, 8 * circuit.units)
    require_size(f"A step of {runs:,} runs on torch", 4 * runs * width, "Use fewer.")
    return start.to(circuit.device).expand(circuit.batch, -1, -1)


def _step(circuit: Automaton, bits: Tensor, step: int = 0) -> Tensor:
    clock = Clock(step, 1.0)
    on = bits.to(circuit.dtype)
    following: Tensor = circuit(torch.zeros_like(on), circuit.state_of(on, clock), clock)[0]
    return following > 0.5
