import errno
import json
import os

import pytest

from neurolab import InputError
from neurolab.runs.folder import RunFolder


@pytest.mark.parametrize("name", ["config.yaml", "results.json", "genome.dat", "report.html"])
def test_a_folder_with_any_result_is_refused(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="already holds a run"):
        RunFolder(tmp_path).require_unused()


def test_other_files_may_share_the_folder_but_a_file_is_no_folder(tmp_path):
    (tmp_path / "job.log").touch()
    RunFolder(tmp_path).require_unused()
    with pytest.raises(InputError, match="Cannot make"), RunFolder(tmp_path / "job.log").locked():
        pass


def test_one_run_at_a_time_has_the_folder(tmp_path):
    with RunFolder(tmp_path).locked(), pytest.raises(InputError, match="still going"):
        RunFolder(tmp_path).locked().__enter__()


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    folder = RunFolder(tmp_path)
    folder.write("edges.csv", "old")

    def full_disk(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space left.*edges\.csv"):
        folder.write("edges.csv", "new")
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"edges.csv": "old"}


def test_results_are_strict_json(tmp_path):
    RunFolder(tmp_path).write_results({"range": (float("nan"), 1.0)})
    assert json.loads((tmp_path / "results.json").read_text())["range"] == [None, 1.0]
