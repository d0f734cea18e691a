"""In a copy of the project: what it takes to build in a circuit, a task or a measure."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from helpers import ROOT, your_own

SETTINGS = """
from typing import Literal
from neurolab._core.settings import IN_CONF, defaults_from, settings
"""
CIRCUIT = """
@settings
@defaults_from("model/leaky")
class LeakyModel(LeakyGenotype):
    name: Literal["leaky"] = "leaky"
    scale: float = IN_CONF

    def decode(self, genes, task):
        return super().decode(self.scale * genes, task)
"""
TASK = """
@settings
class ReachTask:
    name: Literal["reach"] = "reach"

    def build(self):
        return [Reach()]
"""
MEASURE = """
from neurolab.analysis.measures.base import Measure
from neurolab.connectivity import Estimate


def spread(request):
    deviation = request.series.values.double().std(0)
    strength = deviation[:, None] * deviation
    return Estimate(strength=strength, names=request.series.names, notes=(), directed=False)


SPREAD = Measure("spread", "Spread", "variance", "how much both signals vary", spread)
"""


@pytest.fixture
def project(tmp_path):
    for folder in ("neurolab", "conf", "scripts"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("__py*"))
    return tmp_path


def python(project, *arguments):
    environment = os.environ | {"PYTHONPATH": str(project), "WANDB_MODE": "disabled"}
    options = {"cwd": project, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run([sys.executable, *arguments], **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def add_line(path, line, before):
    text = path.read_text()
    assert before in text
    path.write_text(text.replace(before, f"{line}\n{before}", 1))


@pytest.mark.slow
def test_each_takes_a_file_a_config_and_two_lines(project):
    circuit, task = your_own().split("from neurolab.tasks import")
    choices = project / "neurolab/experiments/choices.py"
    measures = project / "neurolab/analysis/measures/built_in.py"

    (project / "neurolab/training/leaky.py").write_text(SETTINGS + circuit + CIRCUIT)
    (project / "conf/model/leaky.yaml").write_text("name: leaky\nscale: 0.5\n")
    add_line(choices, "from neurolab.training.leaky import LeakyModel", "from neurolab.tasks")
    add_line(choices, "    | LeakyModel", "    | AutomatonModel")

    imports = f"import torch\n{SETTINGS}from neurolab.tasks import"
    (project / "neurolab/tasks/reach.py").write_text(imports + task + TASK)
    (project / "conf/task/reach.yaml").write_text("name: reach\n")
    add_line(choices, "from neurolab.tasks.reach import ReachTask", "from neurolab.training")
    add_line(choices, "    | ReachTask", "    | CollectiveTask")

    (project / "neurolab/analysis/measures/spread.py").write_text(MEASURE)
    add_line(project / "conf/connectivity/all.yaml", "  - spread", "  - pearson")
    add_line(measures, "from neurolab.analysis.measures.spread import SPREAD", "from neurolab.conn")
    add_line(measures, "        SPREAD,", "        Measure(")

    keys = ["task=reach", "connectivity=all", "optimizer.generations=3", "gradients.points=1"]
    for model in ("leaky", "izhikevich"):
        python(project, "scripts/run.py", f"model={model}", *keys, f"out={model}")
        results = json.loads((project / model / "results.json").read_text())
        assert "spread" in results["comparison"]["reach"]
    listed = python(project, "scripts/run.py", "--help")
    listed = " ".join(listed.split())
    assert "izhikevich, leaky, rate" in listed
    assert "perceptual_decision, reach, size" in listed


def test_a_default_that_is_changed_in_conf_changes_in_the_library(project):
    edits = {
        "model/ctrnn": ("interneurons: 7", "interneurons: 9"),
        "attribution/shapley": ("orders: 128", "orders: 64"),
        "tuning/pairing/multi_ctrnn_cmaes": ("starts: 14", "starts: 5"),
        "tuning/choices": ("{task: foraging, choose: ga}", "{task: foraging, choose: cmaes}"),
    }
    for name, (old, new) in edits.items():
        path = project / f"conf/{name}.yaml"
        path.write_text(path.read_text().replace(old, new))
    code = """
from neurolab.attribution import shapley
from neurolab.experiments import LabConfig
from neurolab.training import CTRNNGenotype

multi, foraging = (LabConfig(out="x", task={"name": name}) for name in ("multi", "foraging"))
print(CTRNNGenotype().interneurons, shapley.__kwdefaults__["orders"])
print(multi.optimizer.starts, foraging.optimizer.name)
"""
    assert python(project, "-c", code).split() == ["9", "64", "5", "cmaes"]
