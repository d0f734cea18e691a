"""The keys that make each experiment take seconds, and ways to read what a run leaves."""

import json
import re
import subprocess
import sys
from pathlib import Path

import hydra
from omegaconf import OmegaConf
from PIL import Image

from neurolab.cli.command import CONF

ROOT = Path(__file__).parents[1]
COMMAND = [sys.executable, str(ROOT / "scripts/run.py")]
FALLING = " ".join(
    f"task.{name}.dt=0.5 task.{name}.offsets=[{first},25,8] task.{name}.sizes=[20,40,4]"
    for first, name in enumerate(("standard", "recording", "generalisation"), 1)
)
EVOLUTION = "optimizer.generations=12 optimizer.population=8"
CLAMPS = "lesion.step=0.5 lesion.refine=false"
LAB = f"{FALLING} {EVOLUTION} {CLAMPS} gradients.estimates=[]".split()

QUICK = {
    name: keys.split()
    for name, keys in {
        "lab": f"{FALLING} {EVOLUTION} gradients.points=2 attribution=fca attribution.restarts=1",
        "spontaneous": "task=spontaneous task.duration=4000 task.repeats=3 order=2",
        "recording": "experiment=recording connectivity.surrogates=4 order=2",
        "lesion_table": "experiment=lesion_table resamples=100 folds=3",
        "ensemble": f"experiment=ensemble {FALLING} {EVOLUTION} {CLAMPS} agents=2 "
        "sparse.densities=[] truths.shapley_orders=4 conditions.strides=[5] gradients.points=1",
        "izquierdo2022": f"experiment=izquierdo2022 {FALLING} {EVOLUTION} {CLAMPS} runs=2",
        "joyce2012": "experiment=joyce2012 task.steps=12 task.standard=128 task.recording=128 "
        "task.generalisation=256 optimizer.generations=3 optimizer.trials=16 seeds=2 nulls=2 "
        "null_seeds=1 synchronization_generations=2 attractors.points=3 attractors.states=2 "
        "attractors.census_points=2 attractors.census_states=4 attractors.limit=2000",
        "keinan2003": "experiment=keinan2003 optimizer.generations=100 other_agents=[] "
        "task.standard=200 task.recording=64 task.generalisation=200 neurons.levels=[0.5] "
        "neurons.worlds=64 neurons.lesions=100 neurons.few=60 synapses.training=500 "
        "synapses.test=100 synapses.worlds=64 fca.runs=3 fca.restarts=1",
        "seth2005": f"experiment=seth2005 {EVOLUTION} networks=3 model.units=18 model.in_degree=6 "
        "task.standard=16 task.recording=2 task.generalisation=16 task.training_steps=60 "
        "sensitivity=false",
        "shanahan2008": "experiment=shanahan2008 task.duration=4000 order=2 networks=4 "
        "other_clusters=[] restarted_networks=0 sensitivity_networks=0",
    }.items()
}
QUICK["joyce2012"].append(f"data='{ROOT / 'tests/network.csv'}'")


def compose(*overrides):
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        values = OmegaConf.to_container(
            hydra.compose("config", ["out=x", *overrides]), resolve=True
        )
    for key in ("resume", "reanalyse", "trust", "objective"):  # these are never saved
        del values[key]
    return values


def save_blank(figure, file, **options):
    """For `Figure.savefig`: drawing takes most of a small run's time."""
    Image.new("L", (1, 1)).save(file, "png")


def numbers(folder):
    """Every file that must not depend on how the run was made."""
    files = [*folder.glob("*.csv"), *folder.glob("**/*.dat"), folder / "results.json"]
    return {str(f.relative_to(folder)): f.read_text() for f in files if f.name != "costs.csv"}


def wandb_records(folder):
    """Those of the folder's one offline run, by their kind."""
    (log,) = folder.glob("wandb/offline-run-*/*.wandb")
    inspect = [sys.executable, "-m", "wandb", "leet", "inspect", "--json", log]
    lines = subprocess.run(inspect, capture_output=True, check=True, text=True).stdout.splitlines()
    found = {"folder": log.parent / "files"}
    for record in map(json.loads, lines):
        found.setdefault(record["type"], []).append(record.get(record["type"]))
    return found


def your_own():
    """The circuit and the task of docs/your_own.md, as the text of one file."""
    page = (ROOT / "docs/your_own.md").read_text("utf-8")
    circuit, task, *_ = re.findall(r"```python\n(.*?)```", page, re.DOTALL)
    return f"{circuit}\n\n{task}"
