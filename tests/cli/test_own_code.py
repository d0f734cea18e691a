"""model=FILE.py:NAME and task=FILE.py:NAME."""

import csv
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml
from matplotlib.figure import Figure

from helpers import COMMAND, FALLING, compose, numbers, save_blank, your_own
from neurolab import InputError, analyse
from neurolab._core import resuming
from neurolab._core.own_code import forget_files
from neurolab._core.plain import as_plain
from neurolab.cli import main
from neurolab.cli.addresses import as_choices
from neurolab.engine import rollout
from neurolab.experiments import LabConfig, load_run, resume_run, run_lab

MORE = """
import dataclasses, pathlib

pathlib.Path(__file__).with_name("imported").touch()
NUMBER = 3


@dataclasses.dataclass
class Scaled(LeakyGenotype):
    scale: float = 1.0
    limits: tuple[float, float] = (-1, 1)

    def decode(self, genes, task):
        return super().decode(self.scale * genes.clamp(*self.limits), task)


class Far(Reach):
    def __init__(self, reach, trials=20):
        self.targets = torch.linspace(-reach, reach, trials)[:, None]

    def standard_trials(self):
        return Trials(self.targets, dt=0.5, steps=24)


def trained(seed: int = 0):
    genes = torch.rand(54, generator=torch.Generator().manual_seed(seed)) - 0.5
    return LeakyGenotype().decode(genes, Reach())


def nothing():
    return None


def with_fault(method, fault):
    class Faulty(Leaky):
        pass

    class Genotype(LeakyGenotype):
        def decode(self, genes, task):
            return Faulty(super().decode(genes, task).table, task.inputs, task.outputs)

    setattr(Faulty, method, lambda self, *more: fault(getattr(Leaky, method)(self, *more)))
    return Genotype


Squeezed = with_fault("forward", lambda both: (both[0][..., 0], both[1]))
Stateless = with_fault("forward", lambda both: both[0])
Swapped = with_fault("activity", lambda rates: rates.transpose(0, 1))
Misspelt = with_fault("activity", lambda rates: rates.activty)


class Unbatched(LeakyGenotype):
    def decode(self, genes, task):
        return super().decode(genes.reshape(-1, 54)[0], task)


class Unhooked(LeakyGenotype):
    def decode(self, genes, task):
        circuit = super().decode(genes, task)
        circuit.forward = lambda inputs, rates, clock: (rates[..., :1], rates)
        return circuit


class Averaged(Reach):
    def score(self, state):
        return super().score(state).mean(1)
"""
BOTH = ["model=mine.py:LeakyGenotype", "task=mine.py:Reach"]
SHORT = ["optimizer.generations=3", "gradients.points=1"]


@pytest.fixture(autouse=True)
def mine(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(Figure, "savefig", save_blank)  # the wheel's test draws these reports
    (tmp_path / "mine.py").write_text(your_own() + MORE)
    return tmp_path / "mine.py"


@pytest.fixture
def neurolab(monkeypatch):
    monkeypatch.setenv("HYDRA_FULL_ERROR", "0")
    monkeypatch.setenv("WANDB_MODE", "disabled")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["neurolab", *arguments])
        main()

    return run


def was_imported(mine):
    """Since this was last asked."""
    marker = mine.with_name("imported")
    seen = marker.exists()
    marker.unlink(missing_ok=True)
    forget_files()
    return seen


@pytest.mark.slow
@pytest.mark.parametrize(
    "choices",
    [
        "optimizer=cmaes lesion=clamp connectivity=all",
        "optimizer=ga lesion=ilm attribution=shapley attribution.orders=4",
        "optimizer=gradient lesion=stochastic lesion.target=units attribution=fca",
    ],
)
def test_every_optimiser_lesion_and_measure_works_and_matches_the_library(neurolab, choices):
    neurolab(*BOTH, *SHORT, *choices.split(), "out=run")
    run = load_run("run", trust=True)
    keys = {key: getattr(run.config, key) for key in ("lesion", "attribution", "gradients")}
    keys |= {"connectivity": "all"} if "=all" in choices else {}
    found = analyse(run.circuit(), run.tasks(), **keys)
    pd.testing.assert_frame_equal(found.edges, pd.read_csv("run/edges.csv"))
    pd.testing.assert_frame_equal(found.comparison, pd.read_csv("run/comparison.csv"))
    assert "mine.py:LeakyGenotype, mine.py:Reach" in (run.folder / "report.html").read_text("utf-8")


def test_the_users_arguments_are_keys(neurolab, tmp_path, capsys):
    chosen = ["model=mine.py:Scaled", "task=mine.py:Far", "task.reach=2", "model.scale=0.5"]
    neurolab(*chosen, *SHORT, "lesion=none", "out=run")
    saved = yaml.safe_load((tmp_path / "run/config.yaml").read_text())
    assert saved["model"] == {"name": "mine.py:Scaled", "scale": 0.5, "limits": [-1, 1]}
    assert saved["task"] == {"name": "mine.py:Far", "reach": 2, "trials": 20}
    run = load_run("run", trust=True)
    assert run.circuit().table.flatten().tolist() == pytest.approx((2.5 * run.genes()).tolist())
    assert run.tasks()[0].standard_trials().conditions.max() == 2
    neurolab(*chosen, "--help")
    assert {"  scale: 0.5", "  trials: 20"} <= {*capsys.readouterr().out.splitlines()}


@pytest.mark.parametrize("model", ["ctrnn", "izhikevich", "mine.py:Scaled"])
def test_the_command_and_the_library_have_the_same_defaults(model):
    composed = compose(*as_choices([f"model={model}", "task=mine.py:Reach"]))
    expected = LabConfig(out="x", model={"name": model}, task="mine.py:Reach")
    assert as_plain(LabConfig(**composed)) == as_plain(expected)
    assert not getattr(expected.model, "symmetric", False)


def test_each_may_meet_a_built_in_one_from_any_folder_or_package(neurolab, mine, tmp_path):
    package = tmp_path / "josé (1)/my_lab"
    package.mkdir(parents=True)
    mine.rename(package / "parts.py")
    task = "task=josé (1)/my_lab/parts.py:Reach"
    neurolab("model=ctrnn", task, *SHORT, "lesion=silence", "out=first")
    assert [*load_run("first").results["scores"]] == ["reach"]

    sys.path.append(str(package.parent))
    model = "model=my_lab.parts:LeakyGenotype"
    neurolab(model, *FALLING.split(), *SHORT, "optimizer.population=4", "lesion=none", "out=second")
    assert [*load_run("second").results["scores"]] == ["affordance"]
    with pytest.raises(InputError, match=r"would import the module my_lab\.parts"):
        load_run("second").circuit()


def test_a_function_may_give_a_trained_circuit(neurolab, tmp_path):
    neurolab("model=mine.py:trained", "model.seed=4", BOTH[1], "lesion=silence", "out=run")
    run = load_run("run", trust=True)
    assert run.config.optimizer.name == "none"
    assert not (tmp_path / "run/genome.dat").exists()
    assert float(rollout(run.circuit(), run.tasks()[0]).score) == run.results["scores"]["reach"]
    neurolab("reanalyse=run", "trust=true", "lesion=none", "out=again")
    assert load_run("again").results["scores"] == run.results["scores"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("model=absent.py:LeakyGenotype", "absent.py. Check the path"),
        ("task=absent.module:Reach", "No module named 'absent'"),
        ("model=mine.py", "as FILE.py:NAME"),
        ("model=mine.py:Leeky", "mine.py has no class or function Leeky. It defines: Leaky, "),
        ("model=mine.py:NUMBER", "is of type int. Name a genotype"),
        ("model=mine.py:Reach", "is the class Reach. Name a genotype"),
        ("model=mine.py:Leaky", "needs the argument table. Name a genotype"),
        ("model=mine.py:nothing", "gave is None. Name a genotype"),
        ("task=mine.py:LeakyGenotype", "Name a subclass of neurolab.tasks.Task"),
        ("task=mine.py:Far", "Give task.reach=VALUE"),
        ("model=mine.py:Scaled model.scal=2", "its arguments: scale, limits"),
        ("model=mine.py:Scaled model.scale=big", "model.scale=big: should be a valid number"),
        ("model=mine.py:Squeezed", "[3, 5]. It must be [batch, trial, output], which here is [3,"),
        ("model=mine.py:Stateless", "must return two things"),
        ("model=mine.py:Swapped", "Faulty.activity has the shape [5, 3, 6]"),
        ("model=mine.py:Unbatched", "one circuit for each row"),
        ("model=mine.py:Unhooked", "never calls hook_edges"),
        ("task=mine.py:Averaged", "Averaged.score has the shape"),
        ("model=mine.py:trained optimizer=ga", "has no genes"),
        ("model=mine.py:trained task=size", "Build the circuit to match"),
        ("experiment=ensemble", "Only experiment=lab"),
    ],
)
def test_bad_input_gets_one_line_before_any_training(
    neurolab, tmp_path, capsys, arguments, message
):
    given = dict(one.split("=") for one in [*BOTH, *arguments.split(), "out=run"])
    with pytest.raises(SystemExit, match="2"):
        neurolab(*(f"{key}={value}" for key, value in given.items()))
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(
    ("added", "model", "shown"),
    [
        ("\nvalue = 1 / 0", "LeakyGenotype", ["ZeroDivisionError", "value = 1 / 0"]),
        ("\ndef broken(:", "LeakyGenotype", ["SyntaxError", "def broken(:"]),
        ("\nraise SystemExit(3)", "LeakyGenotype", ["SystemExit", "raise SystemExit(3)"]),
        ("", "Misspelt", ["AttributeError", "rates.activty"]),
    ],
)
def test_an_error_in_the_users_file_shows_its_lines(neurolab, mine, capsys, added, model, shown):
    mine.write_text(mine.read_text() + added)
    with pytest.raises(SystemExit, match="2"):
        neurolab(f"model=mine.py:{model}", BOTH[1])
    said = capsys.readouterr().err
    number = next(n for n, line in enumerate(mine.read_text().splitlines(), 1) if shown[1] in line)
    assert all(text in said for text in (*shown, f'File "{mine}", line {number}'))
    assert said.count('File "') == said.count(f'File "{mine}"')


def test_a_stored_run_imports_its_code_only_when_allowed(neurolab, mine, capsys, monkeypatch):
    neurolab(*BOTH, *SHORT, "lesion=none", "out=run")
    assert was_imported(mine)
    (elsewhere := mine.with_name("elsewhere")).mkdir()
    monkeypatch.chdir(elsewhere)

    run = load_run("../run")
    assert len(run.genes()) == 54
    for refused in (run.circuit, run.tasks, lambda: run.reanalyse("again")):
        with pytest.raises(InputError, match=f"would import {mine}.*trust=True"):
            refused()
    with pytest.raises(InputError, match="would import"):
        run_lab(LabConfig(out="again", model=run.config.model, task=run.config.task))
    with pytest.raises(SystemExit, match="2"):
        neurolab("reanalyse=../run", "lesion=silence", "out=again")
    assert "add trust=true" in capsys.readouterr().err
    for stored in ("resume=../run", "reanalyse=../run"):
        with pytest.raises(SystemExit, match="2"):
            neurolab(stored, "preset=printed")
    neurolab("resume=../run")
    assert "finished already" in capsys.readouterr().out
    assert (was_imported(mine), list(elsewhere.iterdir())) == (False, [])

    neurolab("reanalyse=../run", "lesion=silence", "trust=true", "out=again")
    assert was_imported(mine)
    assert numbers(elsewhere / "again")["genome.dat"] == numbers(run.folder)["genome.dat"]
    assert "trust" not in (elsewhere / "again/config.yaml").read_text()


def test_an_interrupted_run_ends_the_same(neurolab, tmp_path, monkeypatch):
    keys = ["model=mine.py:Scaled", "model.scale=0.5", BOTH[1], *SHORT, "lesion=silence"]
    neurolab(*keys, "out=whole")

    def interrupt(_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(resuming._Keeper, "save_if_due", interrupt)
        for arguments in ([*keys, "out=cut"], [*keys, "out=cut", "resume=cut"]):
            with pytest.raises(KeyboardInterrupt):
                neurolab(*arguments)
    with pytest.raises(InputError, match="trust=True"):
        resume_run("cut")
    neurolab("resume=cut", "trust=true")
    assert numbers(tmp_path / "cut") == numbers(tmp_path / "whole")


def test_changed_code_never_passes_for_the_stored_circuit(neurolab, mine, tmp_path, caplog):
    neurolab(*BOTH, *SHORT, "lesion=none", "out=run")
    source = mine.read_text()
    mine.write_text(source.replace("5 * genes", "4 * genes"))
    for refused in (lambda run: run.circuit(), lambda run: run.reanalyse("again")):
        with pytest.raises(InputError, match="other weights than were stored"):
            refused(load_run("run", trust=True))
    assert not (tmp_path / "again").exists()

    mine.write_text(source.replace("drive.sigmoid()", "(-drive).sigmoid()"))
    load_run("run", trust=True).circuit()
    again = load_run("run", trust=True).reanalyse("again")
    for text in (caplog.text, again.summary, (again.folder / "report.html").read_text("utf-8")):
        assert "Has the code of its model or task changed?" in text


def test_files_in_two_folders_each_import_their_own_neighbour(tmp_path):
    code = "from my_parts import SIZE\nclass G:\n    length = decode = SIZE"
    for size in (1, 2):
        (folder := tmp_path / str(size)).mkdir()
        (folder / "my_parts.py").write_text(f"SIZE = {size}")
        (folder / "m.py").write_text(code)
        assert LabConfig(out="x", model=f"{size}/m.py:G").model.build().length == size


def test_a_config_with_an_address_from_python(mine):
    head = "from __future__ import annotations\n"
    tail = "\ndef made(path: pathlib.Path, other: Unknown = 2): return Scaled((path, other))"
    mine.write_text(head + mine.read_text() + tail)
    config = LabConfig(out="x", model={"name": "mine.py:made", "path": "a", "other": np.int64(3)})
    assert config.model.build().scale == (Path("a"), 3)
    assert {pickle.loads(pickle.dumps(config))} == {config}
    with pytest.raises(ValueError, match="which a run cannot store"):
        LabConfig(out="x", model={"name": "mine.py:made", "path": "a", "other": np.ones(2)})
    with pytest.raises(ValueError, match="Give its address"):
        LabConfig(out="x", model=config.model.build())


def test_a_users_measure_says_what_it_imports(neurolab, mine, capsys):
    mine.write_text("import numpy\ndef flat(trials): return numpy.ones((5, 5))")
    neurolab("experiment=recording", "connectivity.own=[mine.py:flat]", "order=1", "out=run")
    assert capsys.readouterr().out.count(f"Importing {mine} for connectivity.own.") == 1


@pytest.mark.slow
def test_a_sweep_mixes_own_and_built_in_models_and_is_resumed_only_with_trust(mine, tmp_path):
    def run(*arguments):
        return subprocess.run([*COMMAND, *arguments], capture_output=True, text=True)

    keys = ["model=ctrnn,mine.py:Scaled", BOTH[1], *SHORT, "lesion=none", "trust=true"]
    assert run("-m", *keys, "out=sweep").returncode == 0
    with (tmp_path / "sweep/sweep.csv").open() as file:
        assert [row["model"] for row in csv.DictReader(file)] == ["ctrnn", "mine.py:Scaled"]

    before = numbers(tmp_path / "sweep/1")
    (tmp_path / "sweep/1/results.json").unlink()
    manifest = json.loads((tmp_path / "sweep/sweep.json").read_text())
    manifest["arguments"].append("trust=true")
    (tmp_path / "sweep/sweep.json").write_text(json.dumps(manifest))
    assert was_imported(mine)
    refused = run("resume=sweep")
    assert (refused.returncode, f"would import {mine}" in refused.stderr) == (2, True)
    assert not was_imported(mine)
    assert run("resume=sweep", "trust=true").returncode == 0
    assert numbers(tmp_path / "sweep/1") == before
