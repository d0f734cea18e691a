"""A run that was made with a user's subclass never passes for another circuit."""

import runpy
import subprocess
import sys
from dataclasses import dataclass, field

import pydantic
import pytest
import torch
from matplotlib.figure import Figure

from helpers import numbers, save_blank
from neurolab import InputError
from neurolab._core.plain import as_plain
from neurolab.attribution import Silence
from neurolab.engine import rollout
from neurolab.experiments import LabConfig, load_run, resume_run, run_lab
from neurolab.tasks import TrialGrid
from neurolab.training import CMAES, CTRNNGenotype

SHRUNK = """
import dataclasses, pathlib
from neurolab.training import CTRNNGenotype

pathlib.Path("imported").touch()

@dataclasses.dataclass(frozen=True, kw_only=True)
class Shrunk(CTRNNGenotype):
    factor: float = 0.5

    def decode(self, genes, task):
        return super().decode(self.factor * genes, task)
"""


class Halved(CTRNNGenotype):
    def decode(self, genes, task):
        return super().decode(genes / 2, task)


@dataclass(frozen=True, kw_only=True)
class Clipped(CTRNNGenotype):
    limits: tuple[float, float] = (-1, 1)

    def decode(self, genes, task):
        return super().decode(genes.clamp(*self.limits), task)


@dataclass(frozen=True, kw_only=True)
class Shifted(CTRNNGenotype):
    shift: torch.Tensor = field(default_factory=lambda: torch.zeros(100))

    def decode(self, genes, task):
        return super().decode(genes + self.shift, task)


class Small(CTRNNGenotype):
    def __init__(self):
        super().__init__(max_weight=3)


class Early(Silence):
    @property
    def times(self):
        return 0, 10


class Sparse(TrialGrid):
    def trials(self, mirror):
        return super().trials(mirror)[::2]


@pydantic.dataclasses.dataclass(frozen=True, kw_only=True)
class Labelled(LabConfig):
    animal: str = "none"
    model: CTRNNGenotype = Halved()


@dataclass(frozen=True, kw_only=True)
class Noted(LabConfig):
    note: str = ""


@pytest.fixture
def make_run(small_world, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("WANDB_MODE", "disabled")
    monkeypatch.setattr(Figure, "savefig", save_blank)
    usual = LabConfig(
        out="run",
        task=as_plain(small_world) | {"name": "size"},
        optimizer=CMAES(generations=3, population=8, sigma=0.5),
        lesion={"name": "none"},
        gradients={"estimates": []},
        connectivity={"measures": ["pearson"]},
    )
    keys = {name: value for name, value in vars(usual).items() if name != "model"}
    return lambda kind=LabConfig, **changes: run_lab(kind(**keys | changes))


def score_of(run):
    return float(rollout(run.circuit(), run.tasks()[0]).score)


def forget_subclasses(folder):
    """As in a run of a release that did not record them."""
    stored = torch.load(folder / "checkpoint.pt", weights_only=True)
    del stored["subclasses"]
    torch.save(stored, folder / "checkpoint.pt")


@pytest.mark.parametrize(
    "changes",
    [
        {"model": Halved(max_weight=8)},
        {"model": Clipped(limits=(-0.1, 0.2))},
        {"model": Small()},
        {"lesion": Early()},
        {"task": {"name": "size", "standard": Sparse(offsets=(1, 9, 4), sizes=(20, 40, 4))}},
        {"kind": Labelled, "animal": "rat 7"},
        {"kind": Noted, "note": "a first try"},
    ],
    ids=["method", "field", "init", "lesion", "nested", "pydantic config", "dataclass config"],
)
def test_a_subclass_that_is_defined_here_is_rebuilt(make_run, changes):
    if "task" in changes:
        coarse = {"offsets": (1, 9, 4), "sizes": (20, 40, 4), "dt": 0.5}
        changes = {"task": changes["task"] | {"recording": coarse, "generalisation": coarse}}
    first = make_run(**changes)
    run = load_run("run")
    assert type(run.config) is changes.get("kind", LabConfig)
    for key in changes.keys() - {"kind", "task"}:
        assert getattr(run.config, key) == changes[key]
    assert score_of(run) == first.results["scores"]["size"]
    assert numbers(run.reanalyse("again").folder) == numbers(first.folder)
    assert "finished already" in resume_run("run").summary


def test_a_default_of_a_configs_subclass_is_kept():
    assert type(Labelled(out="x").model) is Halved


@pytest.mark.slow
def test_a_subclass_in_a_file_is_imported_only_with_trust(make_run, tmp_path, monkeypatch):
    (tmp_path / "my_genotypes.py").write_text(SHRUNK)
    monkeypatch.syspath_prepend(tmp_path)
    first = make_run(model=__import__("my_genotypes").Shrunk(factor=0.25))
    (tmp_path / "imported").unlink()
    code = """
import pathlib, pytest
from neurolab.engine import rollout
from neurolab.experiments import load_run

run = load_run("run")
for refused in (run.circuit, lambda: run.reanalyse("again")):
    with pytest.raises(ValueError, match="Shrunk.*would import .*my_genotypes.py.*trust=True"):
        refused()
assert not pathlib.Path("imported").exists()
run = load_run("run", trust=True)
print(run.config.model.factor, float(rollout(run.circuit(), run.tasks()[0]).score))
"""
    done = subprocess.run([sys.executable, "-P", "-c", code], capture_output=True, text=True)
    assert done.stdout.split() == ["0.25", str(first.results["scores"]["size"])], done.stderr


def test_a_subclass_from_a_script_must_be_defined_again(make_run, tmp_path):
    (tmp_path / "script.py").write_text(SHRUNK)

    def define():
        return runpy.run_path("script.py", run_name="__main__")["Shrunk"]

    first = make_run(model=define()())
    for kind in CTRNNGenotype.__subclasses__():  # as if this were a new process
        if kind.__module__ == "__main__":
            kind.__qualname__ = "Gone"
    run = load_run("run", trust=True)
    assert (run.results, type(run.config.model)) == (first.results, CTRNNGenotype)
    with pytest.raises(InputError, match=r"Shrunk.*Define or import that class"):
        run.circuit()
    assert (run.tasks()[0].name, resume_run("run").results) == ("size", first.results)
    again = define()
    assert type(load_run("run").config.model) is again
    assert score_of(load_run("run")) == first.results["scores"]["size"]


def test_a_missing_subclass_that_replaces_nothing_is_not_needed(make_run):
    class Helpful(LabConfig):
        def describe(self):
            return self.seed

    first = make_run(Helpful)
    Helpful.__qualname__ = "Gone"
    assert numbers(load_run("run").reanalyse("again").folder) == numbers(first.folder)


def test_a_subclass_with_fields_that_cannot_be_stored_is_refused(make_run):
    first = make_run(model=Shifted(shift=torch.full((100,), 0.1)))
    run = load_run("run")
    assert (run.results, len(run.genes())) == (first.results, 100)
    for refused in (run.circuit, lambda: run.reanalyse("again")):
        with pytest.raises(InputError, match=r"Shifted.*cannot be rebuilt"):
            refused()


def test_a_run_does_not_go_on_under_another_class(make_run):
    make_run(lesion=Early())
    with pytest.raises(InputError, match=r"lesion.class is None here and was Early"):
        make_run(lesion=Silence(), resume="run")


def test_an_unrecorded_genotype_is_noticed_by_its_weights(make_run, tmp_path):
    first = make_run(model=Halved())
    forget_subclasses(first.folder)
    run = load_run("run")
    assert run.results == first.results
    for refused in (run.circuit, lambda: run.reanalyse("again")):
        with pytest.raises(InputError, match="other weights than were stored"):
            refused()
    assert not (tmp_path / "again").exists()


def test_an_unrecorded_config_opens_and_gives_its_circuit(make_run):
    first = make_run(Noted, note="a first try")
    forget_subclasses(first.folder)
    run = load_run("run")
    assert score_of(run) == first.results["scores"]["size"]
    with pytest.raises(InputError, match="has the keys note"):
        run.reanalyse("again")
