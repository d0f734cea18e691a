"""The life of a run around its recipe: claim or reopen the folder, keep the work, and finish."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path
from typing import Any, TypeVar

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.resuming import keeping
from neurolab._core.settings import as_plain, flatten
from neurolab._core.stopping import stop_if_asked
from neurolab._core.threads import serial_sums
from neurolab.circuits import Circuit
from neurolab.experiments import earlier_run
from neurolab.experiments.config import RunConfig
from neurolab.experiments.measures import own_measure
from neurolab.experiments.outcome import Findings, Outcome, Page, as_text
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.folder import CONFIG, RESULTS, RunFolder
from neurolab.runs.tracking import Tracker

_Config = TypeVar("_Config", bound=RunConfig)


def recipe(steps: Callable[[_Config, "Run"], Page]) -> Callable[[_Config], Outcome]:
    """Decorator. A recipe checks its input, calls `run.begin()`, works, and calls `run.save`."""

    def run_experiment(config: _Config) -> Outcome:
        with serial_sums(), ExitStack() as cleanup:
            run = Run(config, cleanup)
            return run.earlier_outcome() or run.finish(steps(config, run))

    for name in ("__module__", "__name__", "__qualname__", "__doc__"):
        setattr(run_experiment, name, getattr(steps, name))
    return run_experiment


class Run:
    tracker: Tracker

    def __init__(self, config: RunConfig, cleanup: ExitStack) -> None:
        """Refuse an unusable folder or checkpoint at once. Nothing is written until `begin`."""
        self.folder, self._config, self._cleanup = RunFolder(config.out), config, cleanup
        if config.resume and RunFolder(config.resume).path.resolve() != self.folder.path.resolve():
            raise InputError(
                "A run goes on in its own folder, so drop out=DIR. To analyse its circuits anew "
                "in another, give reanalyse=DIR."
            )
        own_measure.cache_clear()
        self._earlier = self._own_checkpoint()

    def earlier_outcome(self) -> Outcome | None:
        whole = RESULTS in self.folder.contents()
        if self._earlier is None or self._earlier.headline is None or not whole:
            return None
        return self._outcome(self._earlier.headline, "This run had finished already.")

    def begin(self) -> None:
        config, folder, kept = self._config, self.folder, None
        if config.reanalyse and not self._earlier:
            kept = earlier_run.for_reanalysis(
                config, Checkpoint.read(RunFolder(config.reanalyse).path)
            )
        self._cleanup.enter_context(folder.locked())
        # Read again, since another run may have come first.
        if earlier := self._own_checkpoint():
            kept = earlier_run.continued(config, earlier)
        else:
            kept = kept or earlier_run.new_checkpoint(config)
            kept.write(folder.path)  # first, since it is all that resuming needs
        if CONFIG not in folder.contents():
            folder.write_config(as_plain(config))
        self._checkpoint = kept
        self.tracker = Tracker(config.wandb, folder.path, as_plain(config), kept.wandb_id)
        self._cleanup.enter_context(self.tracker)
        self._cleanup.enter_context(
            keeping(kept.trainings, kept.steps, lambda: kept.write(folder.path))
        )

    def save_circuit(self, circuit: Circuit, genes: Tensor | None = None) -> None:
        state = circuit.state_dict()
        self._checkpoint.circuit = {name: tensor.cpu().clone() for name, tensor in state.items()}
        self._checkpoint.genes = genes
        files = [] if genes is None else [self.save_genes("genome.dat", genes)]
        self.tracker.log_circuit([*files, self._checkpoint.write(self.folder.path)])

    def save_genes(self, name: str, genes: Tensor) -> Path:
        return self.folder.write(name, "".join(f"{gene!r}\n" for gene in genes.tolist()))

    def save(self, findings: Findings) -> dict[str, Any]:
        """Write the tables and results.json, and return what that holds."""
        stop_if_asked()
        self._findings = findings
        for name, table in findings.tables.items():
            self.folder.write(f"{name}.csv", table.as_csv())
        return self.folder.write_results(findings.results)

    def finish(self, page: Page) -> Outcome:
        """Files first, then W&B. Until both are done, a resumed run would do them again."""
        findings, kept, folder = self._findings, self._checkpoint, self.folder
        figures, results = page.write(folder), flatten(findings.results, "/")
        numbers = {key: value for key, value in results.items() if isinstance(value, int | float)}
        self.tracker.log_results(numbers, findings.tables, figures)
        self.tracker.close()
        kept.steps, kept.headline = {}, as_text(findings.headline)
        kept.write(folder.path)
        return self._outcome(kept.headline, f"W&B:    {self.tracker.location}")

    def _own_checkpoint(self) -> Checkpoint | None:
        if not self._config.resume or not self.folder.contents():
            self.folder.require_unused()
            return None
        earlier = Checkpoint.read(self.folder.path)
        earlier_run.require_unchanged(self._config, earlier)
        return earlier

    def _outcome(self, headline: str, remark: str) -> Outcome:
        summary = f"{headline}\n\n{remark}\nReport: {self.folder.path / 'report.html'}"
        return Outcome(self.folder.path, self.folder.read_results(), summary)
