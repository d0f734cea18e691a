import json
import os
import subprocess
import sys

import pytest

from helpers import QUICK, ROOT, your_own


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_library_loads_without_hydra_wandb_matplotlib_or_pandas():
    code = """
import sys, neurolab
for name in set(neurolab.__all__) - {"experiments", "plot"}:
    getattr(neurolab, name)
print([name for name in ("hydra", "wandb", "matplotlib", "pandas") if name in sys.modules])
"""
    assert python("-c", code).strip() == "[]"


def test_a_recordings_run_loads_neither_the_kernels_nor_other_experiments(tmp_path):
    code = """
import sys
from neurolab.cli import main
main()
unused = "numba", "scipy.interpolate", "neurolab.experiments.papers", "neurolab.experiments.lab"
print([name for name in unused if name in sys.modules])
"""
    keys = "experiment=recording", "wandb.mode=disabled", f"out={tmp_path / 'run'}"
    assert python("-c", code, *keys).splitlines()[-1] == "[]"


def test_a_method_that_is_replaced_before_the_kernels_load_is_honoured():
    code = """
import sys, torch
from neurolab.engine import rollout
from neurolab.tasks import Size
from neurolab.training import CTRNNGenotype
assert "numba" not in sys.modules
Size.score = lambda self, state: state.position + 7
circuit = CTRNNGenotype().decode(torch.zeros(100), Size())
print(round(float(rollout(circuit, Size(), Size().standard_trials()[:1]).score)))
"""
    assert python("-c", code).strip() == "7"


def test_the_script_lists_the_choices():
    shown = python(ROOT / "scripts/run.py", "--help")
    for group in (ROOT / "conf").iterdir():
        if group.is_dir() and group.name not in ("hydra", "shared", "tuning"):
            choices = sorted(file.stem for file in group.glob("*.yaml"))
            assert f"{group.name}: {', '.join(choices)}" in shown.splitlines()


def test_help_does_not_wait_for_the_heavy_libraries():
    command = [sys.executable, "-X", "importtime", ROOT / "scripts/run.py", "--help"]
    imported = {
        line.split("|")[-1].strip()
        for line in subprocess.run(command, capture_output=True, text=True).stderr.splitlines()
    }
    assert imported & {"hydra", "torch", "numpy", "pydantic", "wandb"} == {"hydra"}


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the wheel installed in it, and read-only."""
    folder = tmp_path_factory.mktemp("wheel")
    python("-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    (wheel,) = folder.glob("*.whl")
    python(
        "-m",
        "pip",
        "install",
        "--no-deps",
        "--no-index",
        "--no-compile",
        "--target",
        folder / "site",
        wheel,
    )
    # Permissions do not stop root, but a file in the place of each cache folder stops anyone.
    for package in list(folder.glob("site/**/__init__.py")):
        package.with_name("__pycache__").touch()
    return folder / "site"


def as_a_new_user(home, site):
    """An empty home folder has no W&B key."""
    environment = {"PATH": os.environ["PATH"], "HOME": home, "PYTHONPATH": site}
    return {"cwd": home, "env": environment | {"OMP_NUM_THREADS": "1"}, "stdin": subprocess.DEVNULL}


@pytest.mark.slow
def test_every_experiment_runs_from_a_read_only_wheel_without_a_key_or_a_prompt(tmp_path, site):
    installed = sorted(site.rglob("*"))
    code = """
import json, sys
from importlib.metadata import entry_points
from neurolab.cli.command import CONF
from neurolab.readers.genome import genome_files
print(CONF, len(genome_files("example:ensemble")))
for name, keys in json.loads(sys.argv[1]).items():
    sys.argv[1:] = [*keys, f"out={name}"]
    entry_points(group="console_scripts")["neurolab"].load()()
"""
    printed = python("-c", code, json.dumps(QUICK), **as_a_new_user(tmp_path, site))
    assert printed.startswith(f"{site / 'neurolab/conf'} 32")
    assert printed.count("W&B:    offline") == len(QUICK)
    experiments = {
        json.loads((tmp_path / f"{name}/results.json").read_text())["experiment"] for name in QUICK
    }
    assert experiments == {file.stem for file in ROOT.glob("conf/experiment/*.yaml")}
    assert sorted(site.rglob("*")) == installed


@pytest.mark.slow
def test_the_docs_own_circuit_and_task_run_from_the_wheel_and_in_a_sweep(tmp_path, site):
    (tmp_path / "mine.py").write_text(your_own())
    command = [site / "bin/neurolab", "model=mine.py:LeakyGenotype", "task=mine.py:Reach"]
    python(*command, "out=one", **as_a_new_user(tmp_path, site))
    assert json.loads((tmp_path / "one/results.json").read_text())["scores"]["reach"] > 0.95

    sweep = ["-m", "seed=0,1", "optimizer.generations=20", "launcher=joblib", "out=sweep"]
    python(command[0], sweep[0], *command[1:], *sweep[1:], **as_a_new_user(tmp_path, site))
    for folder in ("one", "sweep", "sweep/0", "sweep/1"):
        assert "<img" in (tmp_path / folder / "report.html").read_text("utf-8")
