"""Real processes and real signals."""

import os
import signal
import subprocess
import sys
import time

import pytest

from helpers import LAB, compose, numbers
from neurolab.experiments import resume_run
from neurolab.experiments.catalogue import config_of, run_config
from neurolab.runs.checkpoint import Checkpoint

pytestmark = pytest.mark.slow

KEYS = [*LAB, "optimizer.generations=150", "optimizer.population=16"]
# A save after every generation, so that the test does not depend on the machine's speed.
EAGER = """
import neurolab.cli, neurolab._core.resuming
neurolab._core.resuming.SAVE_SECONDS = neurolab._core.resuming.SNAPSHOT_SECONDS = 0
neurolab.cli.main()
"""


def generations_saved(folder):
    trainings = Checkpoint.read(folder).trainings if (folder / "checkpoint.pt").exists() else {}
    return len(trainings["train"]["scores"]["ndarray"]) if trainings else 0


def test_a_run_survives_ctrl_c_sigterm_and_sigkill(tmp_path):
    run_config(config_of(compose(*KEYS) | {"out": tmp_path / "whole"}))
    folder, saved = tmp_path / "stopped", 0
    arguments = [*KEYS, f"out={folder}"]
    for number, status in ((signal.SIGINT, 130), (signal.SIGTERM, 143), (signal.SIGKILL, -9)):
        with subprocess.Popen(
            [sys.executable, "-c", EAGER, *arguments],
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        ) as run:
            while generations_saved(folder) == saved:
                if run.poll() is not None:
                    pytest.fail(run.stderr.read())
                time.sleep(0.1)
            os.kill(run.pid, number)
            said = run.stderr.read()
        assert (run.returncode, "Traceback" in said) == (status, False)
        assert (f"resume={folder}" in said) == (number != signal.SIGKILL)
        saved, arguments = generations_saved(folder), [f"resume={folder}"]
    resume_run(folder)
    assert numbers(folder) == numbers(tmp_path / "whole")
