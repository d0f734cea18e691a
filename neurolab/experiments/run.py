"""The life of a run around its recipe: claim or reopen the folder, keep the work, and finish."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeVar

from torch import Tensor

from neurolab._core.errors import InputError
from neurolab._core.plain import as_plain, flatten
from neurolab._core.progress import progress_bar
from neurolab._core.resuming import keeping, shared_trainings, training
from neurolab._core.stopping import stop_if_asked
from neurolab._core.tables import Table, as_text
from neurolab._core.threads import serial_sums
from neurolab.analysis.keys import Skip
from neurolab.analysis.measures.own import forget_own_measures
from neurolab.circuits import Circuit
from neurolab.experiments import earlier_run
from neurolab.experiments.config import RunConfig
from neurolab.experiments.outcome import Outcome, earlier_outcome, outcome_of
from neurolab.report import Page, Section
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.destination import destination_of, given_keys, place_of
from neurolab.runs.folder import CONFIG, RESULTS, RunFolder
from neurolab.runs.tracking import Tracker
from neurolab.training import Generation, Trained, train
from neurolab.training.objective import Objective
from neurolab.training.search import Optimizer

_Config = TypeVar("_Config", bound=RunConfig)


def recipe(steps: Callable[[_Config, "Run"], Page]) -> Callable[[_Config], Outcome]:
    """Decorator. A recipe checks its input, calls `run.begin`, works, and calls `run.save`.

    It returns its report, to which the run adds the settings.
    """

    def run_experiment(config: _Config) -> Outcome:
        config = earlier_run.as_begun(config)
        with serial_sums(), ExitStack() as cleanup:
            run = Run(config, cleanup)
            return run.earlier_outcome() or run.finish(steps(config, run))

    for name in ("__module__", "__name__", "__qualname__", "__doc__"):
        setattr(run_experiment, name, getattr(steps, name))
    return run_experiment


def _with_rows(tables: Mapping[str, Table]) -> dict[str, Table]:
    return {name: table for name, table in tables.items() if table.rows}


class Run:
    tracker: Tracker

    def __init__(self, config: RunConfig, cleanup: ExitStack) -> None:
        """Refuse an unusable folder or checkpoint at once. Nothing is written until `begin`."""
        self.folder = RunFolder(config.out)
        self._config = config
        self._cleanup = cleanup
        self._source: tuple[Checkpoint, dict[str, float]] | None = None  # of a reanalysis
        if config.resume and RunFolder(config.resume).path.resolve() != self.folder.path.resolve():
            raise InputError(
                "A run goes on in its own folder, so drop out=DIR. To analyse its circuits anew "
                "in another, give reanalyse=DIR."
            )
        forget_own_measures()
        self._earlier = self._own_checkpoint()

    def earlier_outcome(self) -> Outcome | None:
        whole = RESULTS in self.folder.contents()
        if self._earlier is None or self._earlier.headline is None or not whole:
            return None
        return earlier_outcome(self.folder, self._earlier.headline)

    def begin(self, engine: str, rebuild: Callable[[Tensor], Circuit] | None = None) -> None:
        """Claim the folder and start the log.

        Args:
            engine: the one that will run, for results.json.
            rebuild: from genes to the main circuit. A run that takes over an earlier one's
                circuit is refused if this would no longer give that circuit.
        """
        config, folder = self._config, self.folder
        source = self._earlier
        kept = None
        if config.reanalyse and not self._earlier:
            source = Checkpoint.read(RunFolder(config.reanalyse).path)
            kept = earlier_run.for_reanalysis(config, source)
            if earlier_run.has_comparable_scores(source):
                self._source = source, RunFolder(config.reanalyse).read_results()["scores"]
        if source and rebuild:
            earlier_run.require_same_circuit(source, rebuild)
        self._cleanup.enter_context(folder.locked())
        # Read again, since another run may have come first.
        if earlier := self._own_checkpoint():
            kept = earlier_run.continued(config, earlier)
        else:
            kept = kept or earlier_run.new_checkpoint(config)
            # A later run that takes these settings must tell what was given from what was not.
            kept.settings["wandb"] = given_keys(config.wandb)
        kept.wandb_place = place_of(config.wandb, folder.path, kept.wandb_place)
        kept.write(folder.path)  # first, since it is all that resuming needs
        self._checkpoint = kept
        self._engine = engine
        self._settings = as_plain(config)
        if CONFIG not in folder.contents():
            folder.write_config(self._settings)
        destination = destination_of(kept.wandb_place)
        self.tracker = Tracker(destination, config.wandb.mode, folder.path, self._settings)
        self._cleanup.enter_context(self.tracker)
        self._cleanup.enter_context(
            keeping(kept.trainings, kept.steps, lambda: kept.write(folder.path))
        )

    def train(
        self,
        objective: Objective,
        optimizer: Optimizer | Skip,
        seed: int,
        start: Tensor | None = None,
        curve: str = "train",
    ) -> Trained:
        """Unless the optimiser is `none`. `curve` names it in W&B and in the checkpoint."""
        if isinstance(optimizer, Skip):
            assert start is not None
            return Trained(start, history=[])

        def log(point: Generation) -> None:
            self.tracker.log_point(curve, "generation", point._asdict())

        with training(curve):
            return train(
                objective.genotype,
                objective.tasks,
                optimizer,
                seed=seed,
                start=start,
                engine=objective.engine,
                device=objective.device,
                on_generation=log,
                progress=curve.replace("train", "training").replace("_", " of "),
            )

    def train_all(
        self, searches: Mapping[str, tuple[Objective, int]], optimizer: Optimizer
    ) -> list[Trained]:
        """Each objective from its seed, side by side on threads. The keys are as `curve` above."""

        def train_one(curve: str) -> Trained:
            objective, seed = searches[curve]
            return train(
                objective.genotype,
                objective.tasks,
                optimizer,
                seed=seed,
                engine=objective.engine,
                device=objective.device,
                on_generation=lambda _: bar.update(),
            )

        all_trained = []
        with (
            progress_bar("training", len(searches) * optimizer.generations, "generations") as bar,
            closing(shared_trainings(train_one, searches)) as results,
        ):
            for curve, trained in zip(searches, results, strict=True):
                for point in trained.history:
                    self.tracker.log_point(curve, "generation", point._asdict())
                all_trained.append(trained)
        return all_trained

    def keep_circuit(self, circuit: Circuit, trained: Trained | None = None) -> None:
        """The run's main circuit, with its genes and its learning curve if it has them."""
        kept = self._checkpoint
        kept.circuit = {name: tensor.cpu().clone() for name, tensor in circuit.state_dict().items()}
        files = []
        if trained and len(trained.genes):
            kept.genes = trained.genes
            files.append(self._write_genes("genome.dat", trained.genes))
        self.tracker.log_circuit([*files, kept.write(self.folder.path)])
        if trained and trained.history:
            self.folder.write_tables({"training": Table(Generation._fields, trained.history)})

    def keep_agent(self, name: str, genes: Tensor) -> None:
        """One of several, under agents/."""
        self._write_genes(f"agents/{name}.dat", genes)

    def save(
        self,
        results: Mapping[str, Any],
        tables: Mapping[str, Table],
        headline: Sequence[Table | str],
    ) -> None:
        """Write results.json, and each table that has rows as NAME.csv.

        The `headline` closes the run in the terminal.
        """
        written = self.save_so_far(results, tables)
        self._warnings = self._other_scores(results)
        self._headline = as_text([*headline, *self._warnings])
        # W&B's client takes these in while the figures are drawn.
        flat = flatten(written, "/")
        numbers = {key: value for key, value in flat.items() if isinstance(value, int | float)}
        self.tracker.log_results(numbers, _with_rows(tables))

    def save_so_far(
        self, results: Mapping[str, Any], tables: Mapping[str, Table]
    ) -> dict[str, Any]:
        """The files alone, ahead of more work. Returns the results with their header."""
        stop_if_asked()
        header = {key: self._settings[key] for key in ("experiment", "seed")}
        all_results = {**header, "engine": self._engine, **results}
        self.folder.write_tables(_with_rows(tables))
        self.folder.write_results(all_results)
        return all_results

    def finish(self, page: Page) -> Outcome:
        """Files first, then W&B. Until both are done, a resumed run would do them again."""
        if self._warnings:
            page = page._replace(sections=[Section("Warning", self._warnings), *page.sections])
        page = page.with_settings(self._settings, self.folder.read_results())
        *figures, _ = self.folder.write_all(page.files())
        self.tracker.log_figures(figures)
        self.tracker.close()
        self._checkpoint.steps = {}
        self._checkpoint.headline = self._headline
        self._checkpoint.write(self.folder.path)
        return outcome_of(self.folder, self._headline, f"W&B:    {self.tracker.location}")

    def _other_scores(self, results: Mapping[str, Any]) -> list[str]:
        """Warnings, if the same genes no longer score as in the run that is analysed again."""
        if self._source is None:
            return []
        source, scores = self._source
        genes = self._checkpoint.genes
        if source.genes is not None and genes is not None and not source.genes.equal(genes):
            return []
        return earlier_run.other_scores(results["scores"], scores)

    def _write_genes(self, name: str, genes: Tensor) -> Path:
        return self.folder.write(name, "".join(f"{gene!r}\n" for gene in genes.tolist()))

    def _own_checkpoint(self) -> Checkpoint | None:
        if not self._config.resume or not self.folder.contents():
            self.folder.require_unused()
            return None
        earlier = Checkpoint.read(self.folder.path)
        earlier_run.require_unchanged(self._config, earlier)
        return earlier
