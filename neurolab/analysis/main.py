"""`analyse`: the lab's analysis of a circuit that is in hand."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import torch

from neurolab._core.errors import InputError
from neurolab._core.threads import serial_sums
from neurolab.analysis.checks import check_analysis
from neurolab.analysis.keys import resolve
from neurolab.analysis.one_task import analyse_task
from neurolab.analysis.rehearsal import kind_of, require_task
from neurolab.analysis.result import Analysis
from neurolab.attribution.game import require_one
from neurolab.circuits import Automaton, Circuit
from neurolab.circuits.dense import DenseCircuit
from neurolab.circuits.products import ProductCircuit
from neurolab.engine.choice import choose_engine
from neurolab.tasks import Supervised, Task


def analyse(
    circuit: Circuit,
    task: Task | Sequence[Task],
    *,
    mirrored: bool | None = None,
    progress: bool = True,
    **keys: Any,
) -> Analysis:
    """Record a circuit, lesion it, infer its connectivity, and compare the two.

    This is what `experiment=lab` does after training, with the same defaults and the same numbers.
    It writes no file, logs nothing to Weights & Biases, and leaves the circuit as it was. The
    circuit runs in eval mode, so without dropout.

    Args:
        circuit: one trained circuit, built in or your own.
        task: the task on which to score and record it, or several to analyse one by one.
        mirrored: whether unit i mirrors the i-th unit from the end, so that chance levels must
            keep those pairs together. By default this is read from the circuit's weights.
        progress: whether to show progress bars, and before long lesions an estimate of their time.
        **keys: the lab's keys, of which a dictionary changes only those that it names.
            `lesion` is a kind such as `ILM(level=0.3)`, a name such as "silence" or "none", or a
            dictionary such as `{"name": "clamp", "target": "units"}`. By default, an RNN, GRU
            or LSTM is silenced, and most other circuits are clamped. `attribution` is "single",
            "shapley" or "fca", or a dictionary. `connectivity` is "all", or a dictionary such as
            `{"measures": ["pearson"], "own": [my_function]}`. `gradients` and `comparison` are
            dictionaries. `order` is the number of lags in the Granger model, "bic" or "aic".
            `seed` decides every random choice, and `engine` is "auto", "torch" or "compiled".
            `screening` is a dictionary. Of a circuit with more edges than "above", only the "top"
            by gradient and a random "sample" are lesioned, in about as many "lesions" as that key
            says. `{"above": None}` lesions them all.
            `groups` names groups of units, as `{"E": range(48), "I": range(48, 64)}`; each is
            lesioned as a whole, and so is each projection from one to another.

    Returns:
        The scores, the tables as pandas DataFrames, and the means to plot and save them.

    Example:
        >>> import neurolab
        >>> from neurolab.readers import read_genome
        >>> from neurolab.tasks import Affordance, FallingWorld, TrialGrid
        >>> from neurolab.training import CTRNNGenotype
        >>> few = TrialGrid(offsets=(1, 25, 8), sizes=(20, 40, 4))
        >>> task = Affordance(FallingWorld(standard=few, recording=few, generalisation=few))
        >>> circuit = CTRNNGenotype().decode(read_genome("example:affordance").float(), task)
        >>> result = neurolab.analyse(
        ...     circuit, task, lesion="silence", gradients={"estimates": []}, progress=False
        ... )
        >>> result.score > 0.9
        True
        >>> list(result.comparison["measure"])
        ['pearson', 'mutual_information', 'transfer_entropy', 'granger']
    """
    tasks = checked_tasks(task)
    if not isinstance(circuit, Circuit):
        raise InputError(
            f"The circuit is {kind_of(circuit)}. Give an instance of a subclass of Circuit; from a "
            "genotype, that is genotype.decode(genes, task), and from a torch module, "
            "neurolab.circuits.from_torch(module, readout)."
        )
    require_one(circuit)
    resolved = resolve(keys, _model_name(circuit), _tuning_name(tasks[0]))
    mirrored = _is_mirrored(circuit) if mirrored is None else mirrored
    engine = choose_engine(circuit, tasks[0], tasks[0].standard_trials(), (), resolved.engine)

    with serial_sums(), torch.no_grad(), _repeatable(circuit, resolved.seed):
        for each in tasks:
            check_analysis(circuit, each, resolved)
        parts = [
            analyse_task(circuit, each, resolved, mirrored, each.name if progress else None)
            for each in tasks
        ]
    return Analysis(parts, engine)


def checked_tasks(given: object) -> list[Task]:
    """One task or several, as a list."""
    tasks: list[Any] = list(given) if isinstance(given, list | tuple) and given else [given]
    for task in tasks:
        require_task(task)
    names = [task.name for task in tasks]
    if len(set(names)) < len(names):
        raise InputError(f"The tasks are called {', '.join(names)}. Give each a name of its own.")
    return tasks


@contextmanager
def _repeatable(circuit: Circuit, seed: int) -> Iterator[None]:
    """Switch off dropout and the like, and seed torch's generator. Both are put back after."""
    modes = {module: module.training for module in circuit.modules()}
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        circuit.eval()
        try:
            yield
        finally:
            for module, training in modes.items():
                module.training = training


def _model_name(circuit: Circuit) -> str:
    """By which conf/tuning knows it."""
    if isinstance(circuit, Automaton):
        return "automaton"
    return "from_torch" if isinstance(circuit, ProductCircuit) else "own"


def _tuning_name(task: Task) -> str:
    """By which conf/tuning knows it."""
    is_built_in = type(task).__module__.startswith("neurolab.") and type(task) is not Supervised
    return task.name if is_built_in else "own"


def _is_mirrored(circuit: Circuit) -> bool:
    if not isinstance(circuit, DenseCircuit):
        return False
    units = circuit.analysed_units
    tables = circuit.weights[0, :units, :units], circuit.input_weights[0, :, :units]
    return all(torch.equal(table, table.flip(0, 1)) for table in tables)
