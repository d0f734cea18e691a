"""Weights & Biases: online with a key, offline otherwise, never a prompt, never fatal."""

import logging
import math
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from neurolab._core.settings import IN_CONF, defaults_from, settings
from neurolab._core.tables import Table

_log = logging.getLogger(__name__)
_CONNECT_SECONDS = 20
_UPLOAD_SECONDS = 120
_MAX_TABLE_ROWS = 10_000  # W&B's own limit


@settings
@defaults_from("config:wandb")
class Tracking:
    project: str = IN_CONF
    entity: str | None = IN_CONF
    group: str | None = IN_CONF
    name: str | None = None


class Tracker:
    """One W&B run inside a `with` block. A failure is a warning, and the run folder is unharmed.

    A resumed run has the same `run_id`, and logs its curves again from their start. Online, the
    points that the server has are dropped. Offline, the new record replaces the old.
    """

    def __init__(
        self, tracking: Tracking, folder: Path, config: Mapping[str, Any], run_id: str
    ) -> None:
        self._tracking, self._folder, self._config = tracking, folder, dict(config)
        self._id = run_id
        self._cleanup = ExitStack()
        self._run: Any = None
        self._failures: set[str] = set()
        self._logged_until: dict[str, float] = {}
        self.location = "not logged"

    def __enter__(self) -> Self:
        # Tables are staged in the run folder, so that a copy of the folder can still be synced.
        staging = str(self._folder / "wandb" / "data")
        self._cleanup.enter_context(
            _environment(WANDB_DATA_DIR=staging, WANDB_ERROR_REPORTING="false", WANDB_SILENT="true")
        )
        with self._surviving("start"):
            import wandb  # after the environment is set

            self._wandb = wandb
            mode = os.environ.get("WANDB_MODE", "online")
            if mode == "disabled":
                return self
            self._set_aside_offline_records()
            if mode not in ("offline", "dryrun"):
                with self._surviving("connect, so this run is logged offline"):
                    if wandb.login(prompt=False, verify=False):
                        self._run = self._start("online")
                        self.location = self._run.url
            if self._run is None:
                self._run = self._start("offline")
                self.location = f"offline; upload with: wandb sync {Path(self._run.dir).parent}"
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self.close(failed=error_type is not None)

    def close(self, failed: bool = False) -> None:
        run, self._run = self._run, None
        with self._cleanup, self._surviving("finish"):
            if run is not None:
                run.finish(exit_code=int(failed))

    def log_point(self, curve: str, axis: str, point: Mapping[str, float]) -> None:
        """One point of the curves `curve`/…, which are plotted against `point[axis]`."""
        if self._run is None:
            return
        with self._surviving("log a curve"):
            if curve not in self._logged_until:
                self._run.define_metric(f"{curve}/*", step_metric=f"{curve}/{axis}")
                on_server = self._run.summary if self._run.resumed else {}
                self._logged_until[curve] = on_server.get(f"{curve}/{axis}", -math.inf)
            if point[axis] > self._logged_until[curve]:
                self._run.log(_finite({f"{curve}/{key}": value for key, value in point.items()}))

    def log_results(
        self, summary: Mapping[str, float], tables: Mapping[str, Table], figures: Sequence[Path]
    ) -> None:
        if self._run is None:
            return
        with self._surviving("log the results"):
            self._run.log(_finite(summary))
            for name, table in tables.items():
                if len(table.rows) > _MAX_TABLE_ROWS:
                    _log.warning("W&B gets the first %d rows of %s.csv.", _MAX_TABLE_ROWS, name)
                data = self._wandb.Table(
                    columns=[*table.columns], data=table.rows[:_MAX_TABLE_ROWS]
                )
                self._run.log({f"tables/{name}": data})
            self._run.log({f"figures/{path.stem}": self._wandb.Image(path) for path in figures})

    def log_circuit(self, files: Sequence[Path]) -> None:
        if self._run is None:
            return
        with self._surviving("log the circuit"):
            artifact = self._wandb.Artifact(f"circuit-{self._run.id}", type="model")
            for file in files:
                artifact.add_file(str(file))
            self._run.log_artifact(artifact)

    def _set_aside_offline_records(self) -> None:
        for record in self._folder.glob(f"wandb/offline-run-*-{self._id}"):
            aside = record.parent / "interrupted"
            aside.mkdir(exist_ok=True)
            record.rename(aside / str(len([*aside.iterdir()])))

    def _start(self, mode: str) -> Any:
        options = self._wandb.Settings(
            silent=True,
            console="off",
            init_timeout=_CONNECT_SECONDS,
            finish_timeout=_UPLOAD_SECONDS,
            finish_timeout_raises=True,
            # Probing the machine costs time that the rollouts need.
            disable_git=True,
            x_disable_meta=True,
            x_disable_stats=True,
            x_disable_machine_info=True,
        )
        return self._wandb.init(
            mode=mode,  # type: ignore[arg-type]
            project=self._tracking.project,
            entity=self._tracking.entity,
            group=self._tracking.group,
            name=self._tracking.name or self._folder.name,
            id=self._id,
            resume="allow" if mode == "online" else None,
            dir=self._folder,
            config=self._config,
            reinit="create_new",
            settings=options,
        )

    @contextmanager
    def _surviving(self, action: str) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if action not in self._failures:
                self._failures.add(action)
                _log.warning(
                    "Warning: W&B could not %s (%s). Every result still goes to %s.",
                    action,
                    str(error).strip().partition("\n")[0] or type(error).__name__,
                    self._folder,
                )


def _finite(numbers: Mapping[str, float]) -> dict[str, float]:
    return {key: value for key, value in numbers.items() if math.isfinite(value)}


@contextmanager
def _environment(**variables: str) -> Iterator[None]:
    before = {name: os.environ[name] for name in variables if name in os.environ}
    os.environ.update(variables)
    try:
        yield
    finally:
        for name in variables:
            del os.environ[name]
        os.environ.update(before)
