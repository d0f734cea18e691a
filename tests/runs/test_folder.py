import errno
import json
import os

import pytest
import torch

from neurolab import InputError
from neurolab.readers import read_genome
from neurolab.runs import RunFolder


@pytest.mark.parametrize("name", ["config.yaml", "results.json", "genome.dat", "report.html"])
def test_a_folder_with_any_result_is_refused_untouched(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="already holds a run"):
        RunFolder(tmp_path, {})
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {name: "mine"}


def test_other_files_may_share_the_folder_but_a_file_is_no_folder(tmp_path):
    (tmp_path / "job.log").touch()
    RunFolder(tmp_path, {"seed": 3})
    assert (tmp_path / "config.yaml").read_text() == "seed: 3\n"
    with pytest.raises(InputError, match="Cannot make the run folder"):
        RunFolder(tmp_path / "job.log", {})


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path, {})
    folder.write("edges.csv", "old")

    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*edges\.csv"):
        folder.write("edges.csv", "new")
    assert (tmp_path / "edges.csv").read_text() == "old"
    assert sorted(file.name for file in tmp_path.iterdir()) == ["config.yaml", "edges.csv"]


def test_results_are_strict_json(tmp_path):
    RunFolder(tmp_path, {}).write_results({"range": (float("nan"), 1.0)})
    assert json.loads((tmp_path / "results.json").read_text())["range"] == [None, 1.0]


def test_the_circuit_comes_back_exactly_and_without_unpickling(tmp_path):
    genes = torch.linspace(-1, 1, 7, dtype=torch.float64) / 3
    genome, checkpoint = RunFolder(tmp_path, {}).write_circuit(genes, {"bias": torch.ones(2)})
    assert torch.equal(read_genome(genome), genes)
    assert torch.equal(torch.load(checkpoint, weights_only=True)["genes"], genes)
