import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

COARSE = " ".join(
    f"task.{grid}.dt=1 task.{grid}.offsets=[1,25,24] task.{grid}.sizes=[20,40,20]"
    for grid in ("standard", "recording", "generalisation")
)
LABS = [
    f"optimizer=gradient optimizer.dt=1 optimizer.starts=2 lesion=ilm {COARSE}",
    "model=izhikevich model.neuron.ms_per_unit=0.5 task=size optimizer.population=4 "
    f"lesion.target=units lesion.refine=false gradients.estimates=[lesion_gradient] {COARSE}",
    "model=threshold task=foraging optimizer.population=4 task.steps=20 task.standard=4 "
    "task.recording=4 task.generalisation=4 lesion=stochastic lesion.target=units",
    "model=rate task=fixation model.units=10 model.in_degree=2 optimizer.population=4 "
    "task.training_steps=5 task.steps=20 task.standard=4 task.generalisation=4 task.push=0.1 "
    "task.push_interval=7 lesion=silence gradients.estimates=[]",
    "task=density task.steps=5 task.standard=8 task.recording=32 task.generalisation=8 "
    "lesion=stochastic connectivity.measures=[pearson]",
]
SPIKING = (
    "model.clusters=2 model.excitatory=80 model.inhibitory=20 task.first_kick=5 task.discard=10 "
    "task.window=4 task.stride=1 task.duration=130 order=1"
)
OTHERS = [
    f"task=spontaneous task.repeats=2 task.restart=true {SPIKING}",
    "experiment=shanahan2008 networks=12 other_clusters=[] restarted_networks=3 "
    f"sensitivity_networks=0 {SPIKING}",
    "experiment=keinan2003 optimizer.generations=1 optimizer.population=4 optimizer.trials=4 "
    "task.steps=10 task.standard=8 task.recording=8 task.generalisation=8 model.neurons=5 "
    "other_agents=[] neurons.levels=[0.5] neurons.worlds=8 neurons.few=25 synapses.training=125 "
    "synapses.test=100 synapses.worlds=4 fca.runs=3 fca.restarts=1",
]


def test_whole_runs_leave_no_tensor_on_the_wrong_device(tmp_path):
    runs = [*(f"optimizer.generations=1 {run}" for run in LABS), *OTHERS]
    runs = [f"out={job} {run}" for job, run in enumerate(runs)]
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
    assert [int(count) > 1000 for count in operations] == [True] * len(runs)
    results = json.loads((tmp_path / "0/results.json").read_text())
    assert results["engine"] == "torch"
