"""Everything that can be refused is refused here, before any work and before any file."""

import math
from collections.abc import Sequence

import torch
from torch import Tensor

from neurolab.attribution import Clamp
from neurolab.circuits import Circuit
from neurolab.connectivity import Series
from neurolab.engine.choice import check_rollout, choose_engine
from neurolab.errors import InputError, require_size
from neurolab.experiments.inference import infer
from neurolab.experiments.lab.config import LabConfig, Skip
from neurolab.tasks import Task
from neurolab.training import Evolution
from neurolab.training.evolution import check_evolution


def check(config: LabConfig, tasks: Sequence[Task], start: Tensor | None) -> str:
    """Returns the engine that the run will use."""
    if isinstance(config.optimizer, Skip) and start is None:
        raise InputError("optimizer=none has no circuit to analyse. Add genome=FILE.")
    if isinstance(config.optimizer, Evolution):
        check_evolution(config.model, tasks, config.optimizer)
    genes = _on_device(torch.zeros(config.model.length(tasks[0])), config.device)
    circuit = config.model.decode(genes, tasks[0])
    for task in tasks:
        _check_task(config, circuit, task)
    return choose_engine(circuit, tasks[0], tasks[0].standard_trials(), (), config.engine)


def _on_device(tensor: Tensor, device: str) -> Tensor:
    try:
        moved = tensor.to(device)
        moved.double().cpu()
    # Which of these torch raises depends on the kind of device.
    except (RuntimeError, AssertionError, ImportError, TypeError):
        raise InputError(f"torch cannot compute on device={device} here. Use device=cpu.") from None
    return moved


def _check_task(config: LabConfig, circuit: Circuit, task: Task) -> None:
    recorded, units = task.recording_trials(), circuit.analysed_units
    dt = max(recorded.dt, task.standard_trials().dt, task.generalisation_trials().dt)
    if config.model.tau[0] < dt:
        raise InputError(
            f"model.tau starts at {config.model.tau[0]:g}, below the step dt = {dt:g}, "
            "so Euler's method would overshoot. Raise model.tau or lower dt."
        )
    check_rollout(circuit, task, recorded, batch=1, record=True)
    require_size(
        "Binning the recording",
        len(recorded) * recorded.steps * units * config.connectivity.shifts * 8,
        "Lower connectivity.shifts, or record fewer trials (task.recording).",
    )
    # Most measures skip constant channels, so a flat recording tries their settings quickly.
    flat = Series(torch.zeros(len(recorded), recorded.steps, units), pool_trials=True)
    infer(flat, config.connectivity, config.order, label=None)
    if isinstance(config.lesion, Clamp) and config.lesion.target == "edges":
        config.lesion.check(task, math.comb(units, 2), 2)
        config.lesion.check(task, units**2, 1)
    elif isinstance(config.lesion, Clamp):
        config.lesion.check(task, units, 1)
