"""W&B's client, in a process of its own.

There it shares no settings with a W&B run of the user's, never holds up our run, and can be ended
when a server stops answering.
"""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

CONNECT_SECONDS = 20
_PROGRAM = Path(__file__).with_name("replay.py")
# What we have decided already, and what belongs to the user's own client.
_NOT_INHERITED = (
    *("WANDB_PROJECT", "WANDB_ENTITY", "WANDB_NAME", "WANDB_RUN_GROUP", "WANDB_TAGS"),
    *("WANDB_MODE", "WANDB_RESUME", "WANDB_SWEEP_ID", "WANDB_SERVICE"),
)


class WandbError(Exception):
    """W&B did not take the whole run."""


@dataclass(frozen=True)
class Destination:
    """Where a run appears in W&B. `sweep_id` names the W&B sweep whose agent started it."""

    run_id: str
    sweep_id: str | None
    project: str
    entity: str | None
    group: str | None
    name: str
    tags: tuple[str, ...]


class _Program:
    """replay.py, which imports W&B and then waits for its order."""

    def __init__(self) -> None:
        # Not a pipe, which the client's own helper process would hold open.
        self.output = tempfile.TemporaryFile()  # noqa: SIM115 (`end` closes it)
        self.process = subprocess.Popen(
            [sys.executable, "-P", _PROGRAM],
            bufsize=0,
            stdin=subprocess.PIPE,  # it ends when this closes, even if we are killed
            stdout=self.output,
            stderr=self.output,
            env=_inherited_variables(),
            start_new_session=True,  # so that it outlasts Ctrl-C, and can close the record
        )

    def give(self, order: dict[str, Any]) -> None:
        assert self.process.stdin is not None
        with suppress(BrokenPipeError):  # its output will say why it has ended
            self.process.stdin.write(json.dumps(order).encode() + b"\n")

    def end(self) -> None:
        assert self.process.stdin is not None
        self.process.kill()
        self.process.wait()
        self.process.stdin.close()
        self.output.close()


_waiting: list[_Program] = []


@contextmanager
def client_loading(mode: str | None) -> Iterator[None]:
    """Let W&B load on another core while a run is still starting. `mode` is its `wandb.mode`."""
    if (mode or os.environ.get("WANDB_MODE")) != "disabled":
        with suppress(OSError):  # the run will try again, and warn
            _waiting.append(_Program())
    try:
        yield
    finally:
        if _waiting:
            _waiting.pop().end()


class WandbProcess:
    """It follows the `journal` of the run in `folder` to its end, and writes to `records`/wandb.

    Without a key, the mode "online" logs offline, and "upload" fails. "auto" is "online", unless
    the user has switched that off with the command `wandb offline`.
    """

    def __init__(
        self,
        destination: Destination,
        mode: Literal["auto", "online", "offline", "upload"],
        *,
        journal: Path,
        folder: Path,
        records: Path,
    ) -> None:
        environment = _environment(destination) | {"WANDB_DATA_DIR": str(records / "wandb/data")}
        if mode != "auto":
            environment["WANDB_MODE"] = "offline" if mode == "offline" else "online"
        order = {
            "environment": environment,
            "working_folder": str(Path.cwd()),
            "mode": mode,
            "journal": str(journal),
            "folder": str(folder),
            "records": str(records),
            "connect_seconds": CONNECT_SECONDS,
            "group": destination.group,
            "name": destination.name,
            "tags": destination.tags or None,
        }
        self._program = _waiting.pop() if _waiting else _Program()
        self._program.give(order)

    def has_ended(self) -> bool:
        return self._program.process.poll() is not None

    def wait(self, seconds: float) -> str | None:
        """The run's address, or None if it was logged offline. A failure is a `WandbError`."""
        try:
            self._program.process.wait(seconds)
            self._program.output.seek(0)
            lines = self._program.output.read().decode(errors="replace").splitlines()
        except subprocess.TimeoutExpired:
            raise WandbError(f"it had not finished after {seconds:g} s") from None
        finally:
            self.end()
        answers = [json.loads(line) for line in lines if line.startswith(('{"url"', '{"error"'))]
        if not answers:
            status = f"its process ended with status {self._program.process.returncode}"
            raise WandbError(lines[-1] if lines else status)
        if "error" in answers[-1]:
            raise WandbError(answers[-1]["error"])
        return answers[-1]["url"] or None

    def end(self) -> None:
        self._program.end()


def session_mode() -> str | None:
    """The mode of the user's own client in this process, if they have set one but "online"."""
    session = _session_settings()
    return None if session is None or session.mode == "online" else str(session.mode)


def open_run_id() -> str | None:
    """The id of the user's own W&B run, if they have one open in this process."""
    run = getattr(sys.modules.get("wandb"), "run", None)
    return None if run is None else str(run.id)


def _session_settings() -> Any:
    """Those of the user's own client. Asking for them does not load them."""
    setup = sys.modules.get("wandb.sdk.wandb_setup")
    return getattr(getattr(setup, "_singleton", None), "settings_if_loaded", None)


def _inherited_variables() -> dict[str, str]:
    variables = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
    return variables | {"WANDB_SILENT": "true", "WANDB_ERROR_REPORTING": "false"}


def _environment(destination: Destination) -> dict[str, str]:
    variables = _inherited_variables()
    if destination.run_id != os.environ.get("WANDB_RUN_ID"):
        variables.pop("WANDB_SWEEP_PARAM_PATH", None)  # an agent's keys for another run
    session = _session_settings()
    if session is not None and session.api_key:
        # A key that was given in Python may be nowhere else.
        variables |= {"WANDB_API_KEY": session.api_key, "WANDB_BASE_URL": session.base_url}
    decided = {
        "WANDB_RUN_ID": destination.run_id,
        "WANDB_SWEEP_ID": destination.sweep_id,
        "WANDB_PROJECT": destination.project,
        "WANDB_ENTITY": destination.entity,
    }
    return variables | {name: value for name, value in decided.items() if value}
