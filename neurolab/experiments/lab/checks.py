"""Everything that can be refused is refused here, before any work and before any file."""

import torch

from neurolab._core.errors import InputError, require_size
from neurolab.circuits import Circuit
from neurolab.connectivity import Series
from neurolab.engine.choice import check_rollout
from neurolab.experiments.agents import AgentConfig, Skip
from neurolab.experiments.inference import infer
from neurolab.experiments.lab.config import LabConfig
from neurolab.experiments.lab.truth import Single, check_truth
from neurolab.experiments.measures import Measures
from neurolab.tasks import Task
from neurolab.training import CTRNNGenotype, Gradient


def check_study(config: LabConfig, circuit: Circuit, task: Task) -> None:
    check_recording(config, config.connectivity, circuit, task)
    trial = Series(trial_activity(config.connectivity, circuit, task), pool_trials=True)
    infer(trial, config.connectivity, config.order, label=None)
    if not isinstance(config.lesion, Skip):
        check_truth(circuit, task, config.lesion, config.attribution)
        config.gradients.check(circuit, task)
    elif not isinstance(config.attribution, Single):
        raise InputError(f"attribution={config.attribution.name} needs lesions. Drop lesion=none.")


def check_recording(config: AgentConfig, measures: Measures, circuit: Circuit, task: Task) -> None:
    recorded, units = task.recording_trials(), circuit.analysed_units
    dt = max(recorded.dt, task.standard_trials().dt, task.generalisation_trials().dt)
    if isinstance(config.optimizer, Gradient):
        dt = max(dt, config.optimizer.coarsened(task, task.standard_trials()).dt)
    if isinstance(config.model, CTRNNGenotype) and config.model.tau[0] < dt:
        raise InputError(
            f"model.tau starts at {config.model.tau[0]:g}, below the step dt = {dt:g}, "
            "so Euler's method would overshoot. Raise model.tau, or lower the trials' dt and any "
            "optimizer.dt."
        )
    check_rollout(circuit, task, recorded, batch=1, record=True)
    require_size(
        "Binning the recording",
        len(recorded) * recorded.steps * units * measures.shifts * 8,
        "Lower connectivity.shifts, or record fewer trials (task.recording).",
    )


def trial_activity(measures: Measures, circuit: Circuit, task: Task) -> torch.Tensor:
    """To try the measures on. Ours skip a flat one quickly, but a user's own may need noise."""
    recorded = task.recording_trials()
    flat = torch.zeros(len(recorded), recorded.steps, circuit.analysed_units)
    return flat.uniform_(generator=torch.Generator().manual_seed(0)) if measures.own else flat
