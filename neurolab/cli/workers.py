"""Each job of a sweep has a process of its own, so that even a crash spoils no other job.

That process takes no signals. It saves and stops when its standard input closes, which it also
does if the process that started it is killed.
"""

import json
import signal
import subprocess
import sys
from contextlib import suppress
from typing import IO, Any

_SAVING_SECONDS = 30
_SCHEDULERS_SIGNALS = ("SIGINT", "SIGUSR1", "SIGUSR2")


def run_in_worker(
    values: dict[str, Any], as_saved: bool, log: IO[bytes] | None
) -> tuple[str, bool]:
    """The closing lines or the error, and whether the run finished."""
    # Without -P, a checkout in the current folder would hide the installed package.
    command = [sys.executable, "-P", "-X", "utf8", "-m", __name__]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=log, encoding="utf-8") as worker:
        assert worker.stdin is not None
        assert worker.stdout is not None
        try:
            print(json.dumps([values, as_saved]), file=worker.stdin, flush=True)
            said = worker.stdout.read().strip()
            worker.wait()
        finally:
            worker.stdin.close()
            with suppress(subprocess.TimeoutExpired):
                worker.wait(_SAVING_SECONDS)
            worker.kill()
    if worker.returncode < 0:
        said = f"Killed by {signal.Signals(-worker.returncode).name}"
        said += ", perhaps for lack of memory." if said.endswith("KILL") else "."
    return said, worker.returncode == 0
