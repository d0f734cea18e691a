import json
import os
import subprocess
import sys
import zipfile

import pytest

from helpers import QUICK, ROOT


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


@pytest.mark.slow
def test_every_experiment_runs_from_a_read_only_wheel_without_a_key_or_a_prompt(tmp_path):
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,), site = tmp_path.glob("*.whl"), tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(site)
    # Permissions do not stop root, but a file in the place of each cache folder stops anyone.
    for package in list(site.rglob("__init__.py")):
        package.with_name("__pycache__").touch()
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
    # An empty home folder has no W&B key.
    environment = {"PATH": os.environ["PATH"], "HOME": tmp_path, "PYTHONPATH": site}
    options = {"cwd": tmp_path, "env": environment | {"OMP_NUM_THREADS": "1"}}
    printed = python("-c", code, json.dumps(QUICK), stdin=subprocess.DEVNULL, **options)
    assert printed.startswith(f"{site / 'neurolab/conf'} 32")
    assert printed.count("W&B:    offline") == len(QUICK)
    experiments = {
        json.loads((tmp_path / f"{name}/results.json").read_text())["experiment"] for name in QUICK
    }
    assert experiments == {file.stem for file in ROOT.glob("conf/experiment/*.yaml")}
    assert sorted(site.rglob("*")) == installed
