"""The program that follows a run's journal and gives each entry to W&B's client.

`WandbProcess` starts it, writes its order to standard input, and reads its answer from standard
output. It imports nothing of neurolab's, so that it starts quickly and from any install.
"""

import json
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NoReturn

import wandb

_POLL_SECONDS = 0.02
# How the client's log says that it has given up on rows, a file or an artifact.
_LOSSES = (
    "filestream: fatal error",
    "runfiles: CreateRunFiles",
    "file transfer: upload",
    "sender: failed to log artifact",
)


class Replay:
    """One W&B run. Each row's step is its place in the journal.

    The client drops a row whose step the server has already, so nothing is ever logged twice.
    """

    def __init__(self, run: wandb.Run, folder: Path) -> None:
        self._run = run
        self._folder = folder.resolve()
        self._curves: set[str] = set()
        self._step = 0

    def log(self, entry: dict[str, Any]) -> None:
        match entry["kind"]:
            case "point":
                self._log_point(entry["curve"], entry["axis"], entry["values"])
            case "numbers":
                self._log_result(entry["values"])
            case "table":
                table = wandb.Table(entry["columns"], entry["rows"], allow_mixed_types=True)
                self._log_result({f"tables/{entry['name']}": table})
            case "figures":
                files = map(self._file, entry["files"])
                self._log_result({f"figures/{file.stem}": wandb.Image(file) for file in files})
            case "circuit":
                artifact = wandb.Artifact(f"circuit-{self._run.id}", type="model")
                for name in entry["files"]:
                    artifact.add_file(str(self._file(name)))
                self._run.log_artifact(artifact)

    def _log_point(self, curve: str, axis: str, values: dict[str, float]) -> None:
        if curve not in self._curves:
            self._curves.add(curve)
            self._run.define_metric(f"{curve}/*", step_metric=f"{curve}/{axis}")
        if self._step >= self._run.starting_step:
            row = {f"{curve}/{key}": value for key, value in values.items()}
            self._run.log(row, step=self._step, commit=True)
        self._step += 1

    def _log_result(self, row: dict[str, Any]) -> None:
        # Even if the server has the row, it may lack the row's files, which this sends again.
        # The client names them after its own count of steps, whatever step it is given.
        self._run._local_step = self._step
        self._run.log(row, step=self._step, commit=True)
        if self._step < self._run.starting_step:
            self._run.summary.update(row)
        self._step += 1

    def _file(self, name: str) -> Path:
        """A folder from someone else must not make us upload other files of this machine."""
        path = (self._folder / name).resolve()
        if not path.is_relative_to(self._folder):
            raise ValueError(f"{name} is outside the run folder")
        return path


def _entries(journal: Path) -> Iterator[dict[str, Any]]:
    """Each entry, as soon as its line is whole."""
    with journal.open("rb") as file:
        line = b""
        while True:
            line += file.readline()
            if line.endswith(b"\n"):
                yield json.loads(line)
                line = b""
            else:
                time.sleep(_POLL_SECONDS)


def _start(order: dict[str, Any], config: dict[str, Any], online: bool) -> wandb.Run:
    """The id, project and entity come from the environment, as a W&B sweep takes no others."""
    options = wandb.Settings(
        console="off",
        init_timeout=order["connect_seconds"],
        # The Stop button of the run's page is meant for the run, which started us.
        stop_fn=lambda: os.kill(os.getppid(), signal.SIGINT),
        # Probing the machine costs time that the rollouts need.
        disable_git=True,
        x_disable_meta=True,
        x_disable_stats=True,
        x_disable_machine_info=True,
    )
    return wandb.init(
        mode="online" if online else "offline",
        group=order["group"],
        name=order["name"],
        tags=order["tags"],
        resume="allow" if online else None,
        dir=order["records"],
        config=config,
        settings=options,
    )


def _require_delivered(client_log: Path) -> None:
    """The client finishes without complaint after an upload was refused. Only its log tells."""
    for line in client_log.read_text("utf-8").splitlines():
        if '"level":"ERROR' in line:
            message = json.loads(line)["msg"]
            if message.startswith(_LOSSES):
                raise ConnectionError(message)


def _replay(order: dict[str, Any]) -> dict[str, str]:
    online = order["mode"] != "offline" and wandb.login(prompt=False, verify=False)
    if order["mode"] == "upload" and not online:
        return {"error": "there is no key; run wandb login, or set WANDB_API_KEY"}
    entries = _entries(Path(order["journal"]))
    began = time.monotonic()
    try:
        run = _start(order, next(entries)["config"], online)
    except Exception:
        if online and time.monotonic() - began >= order["connect_seconds"]:
            server = wandb.setup().settings.base_url
            return {"error": f"{server} could not be reached in {order['connect_seconds']} s"}
        raise
    replay = Replay(run, Path(order["folder"]))
    while (entry := next(entries))["kind"] != "end":
        replay.log(entry)
    url = run.url if online else None
    client_log = Path(run.settings.log_internal)
    run.finish(exit_code=int(entry["failed"]))
    if online:
        _require_delivered(client_log)
    wandb.teardown()
    return {"url": url or ""}


def _end_with_starter() -> NoReturn:
    os.read(sys.stdin.fileno(), 1)
    os._exit(1)


def main() -> NoReturn:
    order = json.loads(sys.stdin.readline())
    threading.Thread(target=_end_with_starter, daemon=True).start()
    os.environ.clear()
    os.environ.update(order["environment"])
    try:
        os.chdir(order["working_folder"])
        answer = _replay(order)
    except Exception as error:
        answer = {"error": str(error).strip().partition("\n")[0] or type(error).__name__}
    print(json.dumps(answer), flush=True)
    os._exit(0)  # a plain exit would wait for a server that is gone


if __name__ == "__main__":
    main()
