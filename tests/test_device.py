import json
import os
import re
import subprocess
import sys
from pathlib import Path

COARSE = " ".join(
    f"task.{grid}.dt=1 task.{grid}.offsets=[1,25,24] task.{grid}.sizes=[20,40,20]"
    for grid in ("standard", "recording", "generalisation")
)
RUNS = [
    f"optimizer=gradient optimizer.dt=1 optimizer.starts=2 lesion=ilm {COARSE}",
    "model=izhikevich model.neuron.ms_per_unit=0.5 task=size optimizer.population=4 "
    f"lesion.target=units lesion.refine=false gradients.estimates=[lesion_gradient] {COARSE}",
    "model=threshold task=foraging optimizer.population=4 task.steps=20 task.standard=4 "
    "task.recording=4 task.generalisation=4 lesion=stochastic lesion.target=units",
]


def test_whole_runs_leave_no_tensor_on_the_wrong_device(tmp_path):
    runs = [f"out={job} optimizer.generations=1 {run}" for job, run in enumerate(RUNS)]
    script = Path(__file__).with_name("pretend_device.py")
    done = subprocess.run(
        [sys.executable, script, *runs],
        cwd=tmp_path,
        env=os.environ | {"WANDB_MODE": "disabled"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr[-2000:]
    assert "met tensors of two devices" in done.stdout.splitlines()[0]
    operations = re.findall(r"operations on the device: (\d+)", done.stdout)
    assert [int(count) > 1000 for count in operations] == [True] * len(RUNS)
    results = json.loads((tmp_path / "0/results.json").read_text())
    assert results["engine"] == "torch"
