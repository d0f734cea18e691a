"""The experiment, from start to end."""

from neurolab._core.errors import InputError
from neurolab.attribution.contribution_analysis import require_distinguishable, require_fit_room
from neurolab.circuits import Circuit
from neurolab.engine.choice import check_rollout
from neurolab.experiments.papers.keinan2003 import page
from neurolab.experiments.papers.keinan2003.analyses import CURVE_LEVELS, Agent, synapse_masks
from neurolab.experiments.papers.keinan2003.config import Keinan2003Config
from neurolab.experiments.papers.keinan2003.findings import gather
from neurolab.experiments.papers.keinan2003.study import study
from neurolab.experiments.papers.keinan2003.verdicts import claims
from neurolab.experiments.run import Run, recipe
from neurolab.experiments.transition import check_agent, save_findings, train_agent
from neurolab.report import Page
from neurolab.training.objective import Objective

_LESIONS_PER_ELEMENT = 5  # with fewer, random lesions may not tell the elements apart


@recipe
def run_keinan2003(config: Keinan2003Config, run: Run) -> Page:
    """Evolve agents that forage, lesion them at many levels, and judge the paper's claims."""
    tasks = config.task.build()
    start, blank, engine = check_agent(config, config.model, tasks)
    _check(config, blank)

    run.begin(engine, objective_of(config).decode)
    circuit, trained = train_agent(config, config.model, tasks, start, run)
    run.keep_circuit(circuit, trained)
    others = {}
    for name, own in config.others().items():
        other, its = train_agent(own, own.model, own.task.build(), None, run, f"train_{name}")
        run.keep_agent(name, its.genes)
        others[name] = Agent(other, own)

    found = study(Agent(circuit, config), others)
    verdicts = claims(found)

    findings = gather(found, verdicts, engine)
    results = save_findings(run, findings)
    for level, score in zip(CURVE_LEVELS.tolist(), found.curve.mean(1).tolist(), strict=True):
        run.tracker.log_point("levels", "level", {"level": level, "score": score})
    for level, analysis in found.neurons.items():
        error = float(analysis.runs.error.mean())
        run.tracker.log_point("fca", "level", {"level": level, "error": error})
    sections = page.sections(found, verdicts, results, trained.history)
    return Page(page.TITLE, page.LEAD, sections)


def _check(config: Keinan2003Config, circuit: Circuit) -> None:
    (task,) = config.task.build()
    check_rollout(circuit, task, task.recording_trials(), batch=1, record=True)
    neurons, synapses = config.neurons, config.synapses
    widest = max(one.model.neurons for one in (config, *config.others().values()))
    for key, given, least in (
        ("neurons.worlds", neurons.worlds, config.fca.runs),
        ("synapses.worlds", synapses.worlds, config.fca.runs),
        ("neurons.lesions", neurons.lesions, _LESIONS_PER_ELEMENT * widest),
        ("neurons.few", neurons.few, _LESIONS_PER_ELEMENT * circuit.units),
        ("synapses.training", synapses.training, _LESIONS_PER_ELEMENT * circuit.units**2),
    ):
        if given < least:
            raise InputError(f"{key}={given} is too few for these agents and runs. Give {least:,}.")
    if len(config.levels) < 2:
        raise InputError("neurons.levels needs a level below 1.")
    config.task.require_room(max(neurons.worlds, synapses.worlds))
    require_fit_room(min(neurons.lesions, 2**widest), widest)
    require_fit_room(synapses.training + synapses.test, circuit.units**2)
    masks, training = synapse_masks(config)
    try:
        require_distinguishable(masks[: max(training, 1)].astype(float))
    except InputError:
        raise InputError(
            "Too few different lesions of synapses. Raise synapses.training or synapses.share."
        ) from None


def objective_of(config: Keinan2003Config, agent: str | None = None) -> Objective:
    """What rebuilds a stored run's circuits."""
    config = config.others().get(agent or "", config)
    return Objective(config.model, config.task.build(), config.engine, config.device)
