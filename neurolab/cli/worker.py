"""Each job of a sweep has a process of its own, so that even a crash spoils no other job.

It saves and stops when its standard input closes, which that does however its starter ends.
"""

import functools
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from contextlib import suppress
from typing import IO, Any, NamedTuple

from neurolab._core.errors import InputError
from neurolab._core.stopping import Stopped, ask_to_stop, stopping_on_signals
from neurolab.cli.job import FAULT, describe, run_job

SAVING_SECONDS = 30


class Order(NamedTuple):
    """A `scheduled` job leaves a scheduler's signals to submitit, which knows when to requeue."""

    values: dict[str, Any]
    keys: list[str]
    scheduled: bool


def run_in_worker(order: Order, log: IO[bytes] | None, threads: int | None) -> tuple[str, int]:
    """The closing lines or the error, and the exit status. Progress goes to `log`, if given."""
    # Without -P, a checkout in the current folder would hide the installed package.
    command = [sys.executable, "-P", "-c", f"from {__name__} import main; main()"]
    limits = {f"{library}_NUM_THREADS": str(threads) for library in ("OMP", "MKL", "OPENBLAS")}
    environment = os.environ | limits if threads else None
    with subprocess.Popen(
        command, 0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log, env=environment
    ) as worker:
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            worker.stdin.write(json.dumps(order).encode() + b"\n")
            said = worker.stdout.read().decode(errors="replace").strip()
            worker.wait()
        finally:
            worker.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                worker.wait(SAVING_SECONDS)
            worker.kill()
    if worker.returncode < 0:
        name = signal.Signals(-worker.returncode).name
        cause = ", perhaps for lack of memory" if name == "SIGKILL" else ""
        said = f"Killed by {name}{cause}."
    return said, worker.returncode


def end_joblib_processes() -> None:
    """Their jobs then save and stop. joblib itself would kill those too."""
    for process in multiprocessing.active_children():
        process.terminate()


@functools.cache
def end_with_parent() -> None:
    """For a process of joblib's, which would outlive a sweep that was killed."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(FAULT)

    if multiprocessing.current_process().name != "MainProcess":
        threading.Thread(target=watch, args=[os.getppid()], daemon=True).start()


def _work() -> tuple[str, int]:
    order = Order(*json.loads(sys.stdin.readline()))
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell may have it ignored
    if order.scheduled:
        for name in ("SIGTERM", "SIGUSR1", "SIGUSR2"):
            signal.signal(signal.Signals[name], signal.SIG_IGN)
    with stopping_on_signals():
        try:
            threading.Thread(target=_stop_with_starter, daemon=True).start()
            return run_job(order.values, order.keys), 0
        except (InputError, OSError, Stopped) as error:
            return describe(error)
        except Exception as error:
            traceback.print_exc()
            return f"Error: {type(error).__name__}: {error}", FAULT


def _stop_with_starter() -> None:
    os.read(sys.stdin.fileno(), 1)  # sys.stdin itself would hold a lock that exiting needs
    ask_to_stop()


def main() -> None:
    message, status = _work()
    with suppress(BrokenPipeError):
        sys.stdout.flush()
        os.write(sys.stdout.fileno(), message.encode(errors="replace"))
    sys.exit(status)
