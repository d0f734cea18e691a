"""`rollout`: check the pairing, choose the engine, run."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Literal, get_args

from neurolab._core.errors import InputError, require_size
from neurolab._core.progress import progress_bar
from neurolab.circuits import Circuit
from neurolab.engine import torch_loop
from neurolab.engine.result import Record, Rollout
from neurolab.lesions.lesion import Lesion, joint_batch
from neurolab.tasks import Supervised, Task, Trials

Engine = Literal["auto", "torch", "compiled"]


def rollout(
    circuit: Circuit,
    task: Task,
    trials: Trials | None = None,
    *,
    lesions: Lesion | Sequence[Lesion] = (),
    record: Record = False,
    engine: Engine = "auto",
    checkpoint: bool = False,
    progress: str | None = None,
) -> Rollout:
    """Run every circuit of a batch through every trial: sense, step, act.

    Args:
        circuit: a batch of circuits, with as many inputs and outputs as the task has.
        task: the body and world that they act in.
        trials: the task's standard trials unless given.
        lesions: applied together. Each has a batch of 1 or of the rollout's size, as has the
            circuit, so one circuit can meet many lesions or many circuits one lesion.
        record: also return activity and behaviour at every step. With "sparse" the activity is a
            sparse tensor, which suits spikes, and with "behaviour" it has no units.
        engine: "auto" takes the compiled kernel whenever it can honour the request, and otherwise
            torch, as for a hook, a gradient or a class of your own. "torch" always takes torch, and
            "compiled" refuses what the kernel cannot run.
        checkpoint: for a gradient, keep the state at only about √steps moments, and compute the
            rest again in the backward pass. States must not be changed in place.
        progress: the label of a progress bar; there is none without it.

    Returns:
        A `Rollout`, with `trial_scores` [batch, trial], their mean `score` [batch], and any
        `recording`.

    Raises:
        InputError: if the circuit, task and lesions do not fit together, if the result would take
            too much memory, or if the simulation diverges.

    Example:
        An agent stands still, 15 to the left of a small circle. Silencing its right motor, unit 2,
        sends it away.

        >>> import torch
        >>> from neurolab.engine import rollout
        >>> from neurolab.lesions import clamp_units
        >>> from neurolab.tasks import Size, Trials
        >>> from neurolab.training import CTRNNGenotype
        >>> task, genotype = Size(), CTRNNGenotype(interneurons=2)
        >>> circuit = genotype.decode(torch.zeros(genotype.length(task)), task)
        >>> trials = Trials(torch.tensor([[15.0, 20.0]]), dt=1.0, steps=70)
        >>> intact = rollout(circuit, task, trials, record=True, engine="torch")
        >>> intact.trial_scores, intact.recording.activity.shape
        (tensor([[0.8000]]), torch.Size([1, 1, 70, 4]))
        >>> rollout(circuit, task, trials, lesions=clamp_units([2]), engine="torch").trial_scores
        tensor([[0.]])
    """
    trials = task.standard_trials() if trials is None else trials
    lesions = [lesions] if isinstance(lesions, Lesion) else list(lesions)
    batch = joint_batch(circuit, lesions)
    check_rollout(circuit, task, trials, batch, record)
    compiled = choose_engine(circuit, task, trials, lesions, engine) == "compiled"
    run: Callable[..., Rollout] = partial(torch_loop.run, checkpoint=checkpoint)
    if compiled:
        from neurolab.engine import kernels

        run = kernels.run
    with progress_bar(progress, batch * len(trials), "trials") as bar:
        result = run(circuit, task, trials, lesions, batch, record, bar.update)
    if not result.trial_scores.is_meta and not result.trial_scores.isfinite().all():
        raise InputError(
            "The simulation diverged. Check that the circuit's values are finite, "
            f"and that dt = {trials.dt:g} is small beside its time constants."
        )
    return result


def check_rollout(circuit: Circuit, task: Task, trials: Trials, batch: int, record: Record) -> None:
    """Refuse a pairing that cannot work, or a result past the size limit."""
    circuit.check()
    if (circuit.inputs, circuit.outputs) != (task.inputs, task.outputs):
        fix = "Build the circuit to match."
        if type(task) is Supervised and task.has_labels and circuit.inputs == task.inputs:
            fix = f"If the labels fit the circuit, give Supervised outputs={circuit.outputs}."
        raise InputError(
            f"The {task.name} task has {task.inputs} inputs and {task.outputs} outputs, but the "
            f"circuit has {circuit.inputs} and {circuit.outputs}. {fix}"
        )
    if record not in (False, True, "sparse", "behaviour"):
        raise InputError(f'record is {record!r}; give True, False, "sparse" or "behaviour".')
    values = batch * len(trials)
    if record:
        traces = len(task.behaviour_names) if isinstance(record, str) else circuit.units
        values *= trials.steps * traces
    require_size(
        f"{'Recording' if record else 'Scoring'} {batch:,} × {len(trials):,} trials",
        values * circuit.dtype.itemsize,
        "Use fewer trials or a smaller batch.",
    )


def choose_engine(
    circuit: Circuit, task: Task, trials: Trials, lesions: Sequence[Lesion], engine: Engine
) -> Literal["torch", "compiled"]:
    if engine not in get_args(Engine):
        raise InputError(f"engine is {engine!r}; choose from {', '.join(get_args(Engine))}.")
    if engine == "torch":
        return "torch"
    from neurolab.engine import kernels  # numba is slow to import

    obstacle = kernels.obstacle(circuit, task, trials, lesions)
    if obstacle and engine == "compiled":
        raise InputError(f"The compiled engine cannot run this: {obstacle}. Use engine=auto.")
    return "torch" if obstacle else "compiled"
