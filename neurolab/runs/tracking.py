"""Weights & Biases: online with a key, offline otherwise, never a prompt, never fatal."""

import logging
import os
import shlex
import shutil
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal, Self

from neurolab._core.tables import Table
from neurolab.runs.journal import JOURNAL, Journal
from neurolab.runs.wandb_process import Destination, WandbError, WandbProcess, session_mode

_log = logging.getLogger(__name__)
_UPLOAD_SECONDS = 120
_STOPPING_SECONDS = 10  # for the upload of a run that was cut short
_OFFLINE_SECONDS = 600
_ONLINE_MODES = ("online", "run", "shared")


class Tracker:
    """One W&B run inside a `with` block. A failure is a warning, and the run folder is unharmed.

    It writes a journal, which W&B's client follows. If the server fails at any time, the client
    starts again offline from the journal's first line. A resumed run logs its curves again from
    their start. Online, the rows that the server has are dropped. Offline, the new record replaces
    the old.

    Attributes:
        location: once it is closed, the run's address or how to upload it.
    """

    def __init__(
        self, destination: Destination, mode: str | None, folder: Path, config: Mapping[str, Any]
    ) -> None:
        self._destination = destination
        self._mode = mode or os.environ.get("WANDB_MODE") or session_mode()
        self._folder = folder
        self._config = config
        self._journal: Journal | None = None
        self._client: WandbProcess | None = None
        self.location = "not logged"

    def __enter__(self) -> Self:
        if self._mode == "disabled":
            return self
        with self._surviving("start"):
            self._journal = Journal(self._folder / JOURNAL, self._folder, self._config)
            if self._mode is None:
                self._start_client("auto")
            else:
                self._start_client("online" if self._mode in _ONLINE_MODES else "offline")
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        self.close(failed=error_type is not None)

    def close(self, failed: bool = False) -> None:
        try:
            with self._surviving("finish"):
                if self._journal:
                    self._journal.end(failed)
                while self._client:
                    self._wait_for_client(_STOPPING_SECONDS if failed else _UPLOAD_SECONDS)
        finally:
            self._stop_logging()

    def log_point(self, curve: str, axis: str, point: Mapping[str, float]) -> None:
        """One point of the curves `curve`/…, which are plotted against `point[axis]`."""
        if self._journal is None:
            return
        with self._surviving("log a curve"):
            self._journal.add_point(curve, axis, point)
            if self._client and self._client.has_ended():
                self._wait_for_client(0)

    def log_results(self, summary: Mapping[str, float], tables: Mapping[str, Table]) -> None:
        if self._journal is None:
            return
        with self._surviving("log the results"):
            self._journal.add_results(summary, tables)

    def log_figures(self, figures: Sequence[Path]) -> None:
        if self._journal is None:
            return
        with self._surviving("log the figures"):
            self._journal.add_figures(figures)

    def log_circuit(self, files: Sequence[Path]) -> None:
        if self._journal is None:
            return
        with self._surviving("log the circuit"):
            copies = self._folder / "wandb" / "circuit"  # the run goes on changing its checkpoint
            copies.mkdir(exist_ok=True)
            self._journal.add_circuit([shutil.copyfile(file, copies / file.name) for file in files])

    def _start_client(self, mode: Literal["auto", "online", "offline"]) -> None:
        self._set_aside_offline_records()
        self._mode = mode
        folder = self._folder
        self._client = WandbProcess(
            self._destination, mode, journal=folder / JOURNAL, folder=folder, records=folder
        )

    def _wait_for_client(self, upload_seconds: float) -> None:
        """If it fails online, another takes its place offline."""
        client, self._client = self._client, None
        assert client is not None
        try:
            url = client.wait(_OFFLINE_SECONDS if self._mode == "offline" else upload_seconds)
        except WandbError as error:
            if self._mode == "offline":
                raise
            _log.warning("Warning: W&B did not take this run (%s), so it is logged offline.", error)
            self._start_client("offline")
        except KeyboardInterrupt:
            if self._mode != "offline":  # the user has tired of waiting for the server
                _log.warning(
                    "Warning: the upload to W&B was stopped, so this run is logged offline."
                )
                self._start_client("offline")
                self._wait_for_client(0)
            raise
        else:
            command = f"neurolab sync {shlex.quote(str(self._folder))}"
            self.location = url or f"offline; upload with: {command}"

    def _stop_logging(self) -> None:
        if self._client:
            self._client.end()
        self._client = None
        self._journal = None

    def _set_aside_offline_records(self) -> None:
        for record in self._folder.glob("wandb/offline-run-*"):
            if record.name.endswith(f"-{self._destination.run_id}"):
                aside = record.parent / "interrupted"
                aside.mkdir(exist_ok=True)
                record.rename(aside / str(len([*aside.iterdir()])))

    @contextmanager
    def _surviving(self, action: str) -> Iterator[None]:
        """A journal with a gap would mislead, so logging ends at the first failure."""
        try:
            yield
        except Exception as error:
            self._stop_logging()
            _log.warning(
                "Warning: W&B could not %s (%s). Every result still goes to %s.",
                action,
                str(error).strip().partition("\n")[0] or type(error).__name__,
                self._folder,
            )
