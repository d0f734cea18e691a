"""Everything that the experiment measures on its networks."""

from dataclasses import dataclass, replace

import torch

from neurolab._core.intervals import Floats
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import record_step, step
from neurolab.engine import rollout
from neurolab.experiments.papers.seth2005.behaviour import Behaviour, behave, damage
from neurolab.experiments.papers.seth2005.causal import Causal, analyse
from neurolab.experiments.papers.seth2005.config import COMPLEX, C, Seth2005Config
from neurolab.experiments.papers.seth2005.model_checks import check_models
from neurolab.experiments.papers.seth2005.networks import Networks, decode

OTHER_ORDERS = (2, 8)
_UNIT_NOISE_FACTORS, _INPUT_NOISE_FACTORS = (0.2, 5), (0.1, 0.01)


@dataclass(frozen=True, eq=False)
class Study:
    """Attributes:
    generalisation: the C-networks' mean in the complex context.
    damage: [network, unit], of the C-networks.
    variants: the causal analysis again, by what was changed.
    """

    config: Seth2005Config
    networks: Networks
    behaviour: Behaviour
    generalisation: float
    damage: Floats
    causal: Causal
    model_checks: dict[str, Floats]
    whole_model_checks: dict[str, Floats]
    variants: dict[str, Causal]


@torch.no_grad()
def study(config: Seth2005Config, networks: Networks) -> Study:
    genes, task = networks.genes, config.fixation(COMPLEX)
    wider = rollout(
        decode(config, genes[C]), task, task.generalisation_trials(), engine=config.engine
    )
    causal = analyse(config, genes)
    return Study(
        config,
        networks,
        record_step(Behaviour, behave, config, genes),
        float(wider.score.mean()),
        step("damage", damage, config, genes[C]),
        causal,
        step("checks", check_models, config, causal.profiles, "VAR diagnostics"),
        step("checks", check_models, config, causal.whole_profiles, "VAR diagnostics of all units"),
        _variants(config, genes) if config.sensitivity else {},
    )


def _variants(config: Seth2005Config, genes: torch.Tensor) -> dict[str, Causal]:
    """The networks are recorded again with other noise, and not evolved or lesioned again."""
    changes = {f"order {order}": (replace(config, order=order), 0) for order in OTHER_ORDERS}
    changes["no correction"] = replace(config, correction="none"), 0
    changes["another trial"] = config, 1
    for factor in _UNIT_NOISE_FACTORS:
        model = replace(config.model, noise=factor * config.model.noise)
        changes[f"unit noise × {factor:g}"] = replace(config, model=model), 0
    for factor in _INPUT_NOISE_FACTORS:
        task = replace(config.task, input_noise=factor * config.task.input_noise)
        changes[f"input noise × {factor:g}"] = replace(config, task=task), 0
    found = {}
    with progress_bar("sensitivity", len(changes), "variants") as bar:
        for name, (changed, shift) in changes.items():
            found[name] = analyse(changed, genes, shift)
            bar.update()
    return found
