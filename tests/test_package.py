import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]


def python(*arguments, **options):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_library_loads_without_hydra_wandb_or_matplotlib():
    code = """
import sys, neurolab
for name in set(neurolab.__all__) - {"experiments"}:
    getattr(neurolab, name)
print([name for name in ("hydra", "wandb", "matplotlib") if name in sys.modules])
"""
    assert python("-c", code).strip() == "[]"


def test_the_script_lists_the_choices():
    shown = python(ROOT / "scripts/run.py", "--help")
    for group in (ROOT / "conf").iterdir():
        if group.is_dir() and group.name not in ("hydra", "shared", "tuning"):
            choices = sorted(file.stem for file in group.glob("*.yaml"))
            assert f"{group.name}: {', '.join(choices)}" in shown.splitlines()


def test_a_wheel_runs_outside_the_checkout_without_a_key_or_a_prompt(tmp_path):
    python("-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    code = """
from importlib.metadata import entry_points
from neurolab.cli.command import CONF
print(CONF)
entry_points(group="console_scripts")["neurolab"].load()()
"""
    quick = ["optimizer.generations=2", "lesion=none", "task.generalisation.dt=0.5", "out=run"]
    # An empty home folder has no W&B key.
    environment = {"PATH": os.environ["PATH"], "HOME": tmp_path, "PYTHONPATH": tmp_path / "site"}
    printed = python("-c", code, *quick, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL)
    assert printed.startswith(str(tmp_path / "site/neurolab/conf"))
    assert "W&B:    offline" in printed
    assert json.loads((tmp_path / "run/results.json").read_text())["scores"]["affordance"] > 0.4
