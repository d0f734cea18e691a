"""The recipes' older calls, for as long as a recipe still makes them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from neurolab._core.tables import Table
from neurolab.experiments.agents import blank_circuit, engine_for, starting_genes
from neurolab.training.objective import Objective


@dataclass(frozen=True)
class Findings:
    results: Mapping[str, Any]
    tables: Mapping[str, Table]
    headline: Sequence[Table | str]


def save_findings(run: Any, findings: Findings) -> Any:
    run.save(findings.results, findings.tables, findings.headline)
    return run.folder.read_results()


def check_agent(config: Any, genotype: Any, tasks: Any) -> Any:
    objective = Objective(genotype, tasks, config.engine, config.device)
    engine = engine_for(objective)
    start = starting_genes(objective, config.optimizer, config.genome)
    return start, blank_circuit(objective), engine


def train_agent(
    config: Any, genotype: Any, tasks: Any, start: Any, run: Any, curve: str = "train"
) -> Any:
    objective = Objective(genotype, tasks, config.engine, config.device)
    trained = run.train(objective, config.optimizer, config.seed, start, curve)
    return objective.decode(trained.genes), trained
