"""tests/stored holds run folders of every released format. Never regenerate them."""

import errno
import os
import shutil
from dataclasses import replace

import pandas
import pytest
import torch

from helpers import ROOT
from neurolab import InputError
from neurolab.cli.job import describe
from neurolab.engine import rollout
from neurolab.experiments import (
    LabConfig,
    RecordingConfig,
    load_run,
    resume_run,
    run_lab,
    run_recording,
)
from neurolab.experiments.earlier_run import as_begun, new_checkpoint, require_unchanged
from neurolab.experiments.sweep.summary import summarise
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.sweep import SweepFolder
from neurolab.training import CMAES
from neurolab.training.search import Evolution


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/format_1", tmp_path / "stored")


def files(folder):
    return {path.name: path.read_bytes() for path in folder.glob("[!.]*") if path.is_file()}


def test_a_finished_run_opens_whole_and_is_analysed_again(stored, monkeypatch):
    monkeypatch.delattr(Evolution, "advance")
    run = load_run(stored / "sweep/0")
    score = run.results["scores"]["affordance"]
    assert float(rollout(run.circuit(), run.tasks()[0]).score) == pytest.approx(score, abs=1e-3)
    kept = torch.load(run.folder / "checkpoint.pt", weights_only=True)
    assert torch.equal(kept["genes"], run.genes())
    torch.testing.assert_close(kept["circuit"], dict(run.circuit().state_dict()))
    again = run.reanalyse(stored / "again", lesion={"name": "none"})
    assert again.results["scores"]["affordance"] == pytest.approx(score, abs=1e-3)
    before = files(run.folder)
    assert "finished already" in resume_run(run.folder).summary
    assert files(run.folder) == before


def test_a_sweep_opens(stored):
    before = (stored / "sweep/sweep.csv").read_text()
    assert summarise(SweepFolder(stored / "sweep"))[1]
    assert (stored / "sweep/sweep.csv").read_text() == before


@pytest.mark.parametrize("optimizer", ["cmaes", "ga", "gradient", "bit_ga"])
def test_an_interrupted_training_goes_on(stored, optimizer):
    folder = stored / f"interrupted_{optimizer}"
    so_far = Checkpoint.read(folder).trainings["train"]["scores"]["ndarray"]
    resume_run(folder)
    whole = Checkpoint.read(folder).trainings["train"]["scores"]["ndarray"]
    assert 0 < len(so_far) < len(whole)
    torch.testing.assert_close(whole[: len(so_far)], so_far, rtol=0, atol=0, equal_nan=True)


def test_a_program_goes_on_with_a_search_from_before_the_coarse_steps(stored):
    folder = stored / "interrupted_cmaes"
    keys = Checkpoint.read(folder).settings
    config = LabConfig(**keys | {"out": folder, "resume": folder})
    config = replace(config, optimizer=replace(config.optimizer, coarse=True))  # today's default
    assert LabConfig(out=folder).optimizer.coarse
    run_lab(config)
    assert not load_run(folder).config.optimizer.coarse


def test_a_program_keeps_the_length_that_multi_had_by_default_when_its_run_began(tmp_path):
    then = {"generations": 5400, "starts": 6, "screening": 0.55}
    begun = LabConfig(out=tmp_path, task={"name": "multi"}, optimizer=CMAES(**then))
    checkpoint = new_checkpoint(begun)
    for newer in ("coarse", "races"):
        del checkpoint.settings["optimizer"][newer]
    checkpoint.write(tmp_path)

    again = LabConfig(out=tmp_path, resume=tmp_path, task={"name": "multi"})
    assert again.optimizer.generations > 5400
    assert as_begun(again).optimizer == begun.optimizer
    shorter = replace(again, optimizer=replace(again.optimizer, generations=10))
    with pytest.raises(InputError, match="generations is 10 here and was 5400"):
        require_unchanged(as_begun(shorter), checkpoint)


def test_a_rate_search_from_before_the_step_factors_goes_on_as_it_began(tmp_path):
    pairing = {"out": tmp_path, "model": {"name": "rate"}, "task": {"name": "size"}}
    begun = LabConfig(**pairing, optimizer={"population": 48, "step_factors": [1]})
    checkpoint = new_checkpoint(begun)
    del checkpoint.settings["optimizer"]["step_factors"]
    checkpoint.write(tmp_path)

    again = LabConfig(**pairing, resume=tmp_path)
    assert again.optimizer != begun.optimizer
    assert as_begun(again).optimizer == begun.optimizer


def test_a_forager_from_before_the_reflexes_is_the_same_circuit(tmp_path):
    task = {"name": "foraging", "standard": 64, "recording": 8, "generalisation": 8}
    keys = {"task": task, "lesion": {"name": "none"}, "wandb": {"mode": "disabled"}}
    short = {"generations": 1, "population": 4}
    old = tmp_path / "old"
    run_lab(LabConfig(out=old, model={"reflexes": False}, optimizer=short, **keys))
    checkpoint = Checkpoint.read(old)
    del checkpoint.settings["model"]["reflexes"]
    checkpoint.write(old)
    assert not load_run(old).config.model.reflexes

    from_genome = {"genome": old / "genome.dat", "optimizer": {"name": "none"}}
    run_lab(LabConfig(out=tmp_path / "genome", **from_genome, **keys))
    run_lab(LabConfig(out=tmp_path / "again", reanalyse=old, optimizer=short, **keys))
    assert load_run(tmp_path / "genome").config.model.reflexes
    for name in ("genome", "again"):
        circuit = Checkpoint.read(tmp_path / name).circuit
        torch.testing.assert_close(circuit, checkpoint.circuit, rtol=0, atol=0)


class Payload:
    def __reduce__(self):
        return os.mkdir, ("ran",)


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda path, old: path.write_bytes(old[: len(old) // 2]), "truncated or damaged"),
        (lambda path, old: path.write_bytes(b""), "truncated or damaged"),
        (lambda path, old: path.write_bytes(old.replace(b"affordance", b"affordancf")), "damaged"),
        (lambda path, old: torch.save({"format_version": 1}, path), "damaged"),
        (lambda path, old: torch.save({"format_version": 1, "x": Payload()}, path), "damaged"),
        (lambda path, old: torch.save({"format_version": 99}, path), "format 99.*Upgrade"),
        (lambda path, old: path.unlink(), "lost its checkpoint"),
    ],
)
def test_a_bad_checkpoint_is_refused_and_harms_nothing(stored, monkeypatch, damage, message):
    folder = stored / "sweep/0"
    monkeypatch.chdir(stored)
    damage(folder / "checkpoint.pt", (folder / "checkpoint.pt").read_bytes())
    before = files(folder)
    with pytest.raises(InputError, match=message):
        resume_run(folder)
    assert files(folder) == before
    assert not (stored / "ran").exists()


def test_a_full_disk_harms_nothing_and_the_run_goes_on_later(stored, monkeypatch):
    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    folder = stored / "interrupted_ga"
    before = files(folder)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full_disk)
        with pytest.raises(OSError, match="No space") as caught:
            resume_run(folder)
    assert describe(caught.value)[0].startswith(f"Error: {folder}")
    assert files(folder) == before
    assert resume_run(folder).results["scores"]


def test_a_run_that_lost_files_or_was_killed_as_it_began_makes_them_again(stored):
    folder = stored / "sweep/0"
    for path in set(folder.iterdir()) - {folder / "checkpoint.pt"}:
        path.unlink()
    resume_run(folder)
    assert (folder / "genome.dat").read_text() == (
        ROOT / "tests/stored/format_1/sweep/0/genome.dat"
    ).read_text()
    assert (folder / "config.yaml").exists()


@pytest.mark.slow
def test_an_edited_measure_is_run_anew_and_never_by_loading(stored):
    code = "import numpy\ndef mine(trials): return numpy.full((3, 3), {})"
    own, run = stored / "own.py", load_run(stored / "sweep/0")
    for value in (1.5, 2.5):
        own.write_text(code.format(value))
        again = run.reanalyse(stored / str(value), connectivity={"own": [f"{own}:mine"]})
        assert f",{value}," in (again.folder / "edges.csv").read_text()
    own.write_text("raise SystemExit")
    assert load_run(again.folder).results == again.results


def test_a_changed_input_file_is_refused(stored):
    genome = shutil.copy(stored / "sweep/0/genome.dat", stored / "start.dat")
    config = replace(load_run(stored / "sweep/0").config, genome=genome, out=stored / "run")
    run_lab(config)
    genome.write_text("0 " * len(genome.read_text().split()))
    with pytest.raises(InputError, match="not what the earlier run read"):
        resume_run(config.out)


def granger_p(folder):
    return pandas.read_csv(folder / "edges.csv").granger_p


@pytest.mark.slow
@pytest.mark.parametrize("by_its_program", [False, True])
def test_a_recording_from_before_the_remedies_goes_on_without_them(
    stored, monkeypatch, by_its_program
):
    monkeypatch.chdir(stored)
    folder = stored / "recording"
    before = granger_p(folder)
    assert load_run(folder).config.remedies == "none"
    for _ in range(2):  # the first time rewrites the checkpoint
        (folder / "results.json").unlink()
        (folder / "edges.csv").unlink()
        if by_its_program:
            outcome = run_recording(RecordingConfig(data="spoilt.csv", out=folder, resume=folder))
        else:
            outcome = resume_run(folder)
        assert [warning["code"] for warning in outcome.results["warnings"]] == ["artefact"]
        assert outcome.results["graph"]["links"] == 6
        pandas.testing.assert_series_equal(granger_p(folder), before, atol=0)

    again = load_run(folder).reanalyse(stored / "again", remedies="auto")
    assert again.results["graph"]["links"] == 1
