"""`neurolab sync` and `neurolab dashboard`, with the real client and a stand-in server."""

import json
import shutil
import subprocess
import sys

import pytest
import torch

from helpers import COMMAND, LAB, ROOT, compose, wandb_records
from neurolab._core.tables import Table
from neurolab.cli.subcommands import run_subcommand
from neurolab.experiments.catalogue import config_of, run_config
from neurolab.runs import wandb_process
from neurolab.runs.checkpoint import Checkpoint
from neurolab.runs.folder import RunFolder
from neurolab.runs.journal import JOURNAL, Journal
from runs.stand_in import closed_address


@pytest.fixture
def stored(tmp_path):
    return shutil.copytree(ROOT / "tests/stored/format_1", tmp_path / "stored")


def sync(*arguments):
    assert run_subcommand(["sync", *map(str, arguments)])


def failure_of(capsys, *arguments):
    """What the command says as it fails."""
    with pytest.raises(SystemExit) as ending:
        sync(*arguments)
    code = ending.value.code
    assert code
    (line,) = (code if isinstance(code, str) else capsys.readouterr().err).splitlines()
    return line


def content(run):
    """Each row of its history, with each table as CSV and each figure as its bytes."""

    def value(logged):
        if not isinstance(logged, dict):
            return logged
        file = run.files[logged["path"]]
        return as_csv(file) if logged["_type"] == "table-file" else file

    return [{key: value(row[key]) for key in row if key[0] != "_"} for row in run.history]


def as_csv(logged):
    table = json.loads(logged)
    return Table(table["columns"], table["data"]).as_csv()


def assert_delivered(server, folder):
    run_id = Checkpoint.read(folder).wandb_place["run_id"]
    rows = content(server.runs[run_id])
    logged = {key: value for row in rows for key, value in row.items()}
    curve = (folder / "training.csv").read_text().splitlines()[1:]
    best = [row["train/best"] for row in rows if "train/best" in row]
    assert best == [float(line.split(",")[1]) for line in curve]
    results = RunFolder(folder).read_results()
    assert logged["scores/affordance"] == results["scores"]["affordance"]
    for figure in folder.glob("figures/*"):
        assert logged[f"figures/{figure.stem}"] == figure.read_bytes()
    artifacts = server.committed()
    for name in ("edges", "costs", "comparison"):
        assert logged[f"tables/{name}"] == (folder / f"{name}.csv").read_text()
        (files,) = (artifacts[one] for one in artifacts if f"{run_id}-tables{name}" in one)
        assert as_csv(files[f"tables/{name}.table.json"]) == (folder / f"{name}.csv").read_text()
    circuit = artifacts[f"circuit-{run_id}"]
    assert circuit.keys() == {"genome.dat", "checkpoint.pt"}
    assert circuit["genome.dat"] == (folder / "genome.dat").read_bytes()


@pytest.mark.slow
def test_a_moved_run_is_delivered_once_with_or_without_its_record(server, tmp_path):
    first = tmp_path / "first"
    run_config(config_of(compose(*LAB, "wandb.mode=offline", "wandb.tags=[a]") | {"out": first}))
    assert server.runs == {}
    steps = len(wandb_records(first)["history"])
    moved = shutil.move(first, tmp_path / "moved")
    assert list(moved.glob("figures/*.png"))

    sync(moved)
    assert_delivered(server, moved)
    (run,) = server.runs.values()
    assert (run.fields["displayName"], run.fields["tags"]) == ("first", ["a"])
    assert len(run.history) == steps
    delivered = (run.history, sorted(run.files), len(server.artifacts))
    sync(moved)
    assert list(server.runs.values()) == [run]
    assert (run.history, sorted(run.files), len(server.artifacts)) == delivered

    server.runs.clear()
    server.artifacts.clear()
    shutil.rmtree(moved / "wandb")
    sync(moved, "--entity", "team")
    assert_delivered(server, moved)
    (from_files,) = server.runs.values()
    assert content(from_files) == content(run)
    assert from_files.fields["entity"] == "team"


@pytest.mark.slow
def test_a_sweep_of_the_last_release_is_delivered_by_the_command(server, stored):
    done = subprocess.run([*COMMAND, "sync", stored / "sweep"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    for job in "01":
        assert_delivered(server, stored / "sweep" / job)
    names = {run.fields["displayName"] for run in server.runs.values()}
    assert names == {"optimizer=ga", "optimizer=cmaes"}
    assert all(f"/runs/{run_id}" in done.stdout for run_id in server.runs)


def test_an_unfinished_run_gives_its_curve_and_its_code_is_not_run(server, stored, tmp_path):
    folder = stored / "interrupted_ga"
    (tmp_path / "mine.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    document = torch.load(folder / "checkpoint.pt")
    document["settings"]["model"] = {"name": f"{tmp_path / 'mine.py'}:Mine"}
    torch.save(document, folder / "checkpoint.pt")
    sync(folder)
    run = server.runs[document["wandb_id"]]
    scores = document["trainings"]["train"]["scores"]["ndarray"]
    assert [row["train/mean"] for row in run.history] == scores[:, 1].tolist()
    assert run.exit_code == 1
    assert not (tmp_path / "ran").exists()


def test_a_journal_cannot_name_a_file_outside_its_folder(server, stored, capsys):
    folder = stored / "sweep/0"
    journal = Journal(folder / JOURNAL, folder, {})
    journal.add_circuit([folder / "../sweep.json"])
    journal.end(failed=False)
    assert "outside the run folder" in failure_of(capsys, folder)
    assert server.artifacts == []


def test_without_a_key_it_fails_in_a_line(server, stored, monkeypatch, capsys):
    monkeypatch.delenv("WANDB_API_KEY")
    assert "wandb login" in failure_of(capsys, stored / "sweep")
    assert server.runs == {}


def test_without_a_server_it_fails_in_a_line(server, stored, monkeypatch, capsys):
    monkeypatch.setattr(wandb_process, "CONNECT_SECONDS", 1)
    monkeypatch.setenv("WANDB_BASE_URL", closed_address())
    assert "could not be reached" in failure_of(capsys, stored / "sweep")


def test_a_folder_that_is_empty_busy_or_damaged_is_refused(server, stored, capsys):
    assert "holds no run" in failure_of(capsys, stored)
    with RunFolder(stored / "sweep/0").locked():
        assert "still going" in failure_of(capsys, stored / "sweep/0")
    (stored / "sweep/1/edges.csv").write_text("a,b\n1,2\n3")
    assert "edges.csv is truncated" in failure_of(capsys, stored / "sweep/1")
    assert server.runs == {}


def test_keys_are_no_subcommand():
    assert not run_subcommand([])
    assert not run_subcommand(["out=sync"])


@pytest.mark.slow
def test_the_dashboard_is_saved_and_needs_a_key(server, monkeypatch):
    subprocess.run([*COMMAND, "dashboard", "team", "--task", "size"], check=True)
    (view,) = server.views
    assert (view["entityName"], view["projectName"]) == ("team", "neurolab")
    assert "generalisation/size" in view["spec"]

    monkeypatch.delenv("WANDB_API_KEY")
    script = [sys.executable, ROOT / "scripts/dashboard.py", "team"]
    done = subprocess.run(script, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (1, 1)
    assert "wandb login" in done.stderr
