"""The real client, offline or against a stand-in server. Each test reads back what was logged."""

import json
import math
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest
from PIL import Image

from helpers import wandb_records
from neurolab._core.tables import Table
from neurolab.runs import tracking, wandb_process
from neurolab.runs.destination import destination_of
from neurolab.runs.tracking import Tracker
from runs.stand_in import KEY, closed_address

TABLE = Table(["unit", "score"], [["01", 0.25], ["=b", None]])
ROWS = [
    {"train/generation": 1, "train/best": 0.5},
    {"train/generation": 2, "train/best": 1.0},
    {"train/generation": 3, "train/best": 1.5},
    {"scores/size": 0.75},
]


def tracker_of(folder, mode=None):
    folder.mkdir(exist_ok=True)
    return Tracker(destination_of({"run_id": "id", "name": "small"}), mode, folder, {"seed": 7})


def log_points(tracker, generations):
    for generation in generations:
        point = {"generation": generation, "best": generation / 2, "validation": math.nan}
        tracker.log_point("train", "generation", point)


def log_small_run(folder, mode=None, midway=lambda: None):
    with tracker_of(folder, mode) as tracker:
        Image.new("L", (2, 2)).save(folder / "plot.png")
        (folder / "genome.dat").write_text("0.5\n")
        log_points(tracker, [1, 2])
        midway()
        log_points(tracker, [3])
        tracker.log_circuit([folder / "genome.dat"])
        tracker.log_results({"scores/size": 0.75}, {"units": TABLE})
        tracker.log_figures([folder / "plot.png"])
    return tracker.location


def metrics(history):
    rows = [{key: row[key] for key in row if key.startswith(("train", "sc"))} for row in history]
    return [row for row in rows if row]


def assert_whole_offline(folder):
    records = wandb_records(folder)
    history = [record["item"] for record in records["history"]]
    assert metrics(history) == ROWS
    logged = {key: value for row in history for key, value in row.items()}
    table = json.loads((records["folder"] / logged["tables/units.path"]).read_text())
    assert table == {"columns": TABLE.columns, "data": TABLE.rows}
    figure = records["folder"] / logged["figures/plot.path"]
    assert figure.read_bytes() == (folder / "plot.png").read_bytes()
    (circuit,) = (one for one in records["artifact"] if one["type"] == "model")
    assert Path(circuit["manifest"]["contents"][0]["local_path"]).read_text() == "0.5\n"


def assert_whole_online(server, folder):
    run = server.runs["id"]
    assert metrics(run.history) == ROWS
    *_, table, figure = run.history
    assert json.loads(run.files[table["tables/units"]["path"]])["data"] == TABLE.rows
    assert run.files[figure["figures/plot"]["path"]] == (folder / "plot.png").read_bytes()
    assert server.committed()["circuit-id"] == {"genome.dat": b"0.5\n"}
    assert run.exit_code == 0


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_without_a_key_the_run_is_offline_and_nothing_is_sent(server, monkeypatch, tmp_path):
    monkeypatch.delenv("WANDB_API_KEY")
    before = dict(os.environ)
    assert log_small_run(tmp_path) == f"offline; upload with: neurolab sync {tmp_path}"
    assert_whole_offline(tmp_path)
    assert server.runs == {}
    assert dict(os.environ) == before


def test_the_mode_comes_from_its_key_or_else_from_its_variable(server, monkeypatch, tmp_path):
    monkeypatch.setenv("WANDB_MODE", "disabled")
    assert log_small_run(tmp_path) == "not logged"
    assert not (tmp_path / "wandb").exists()
    assert log_small_run(tmp_path, "online") == f"{server.address}/me/neurolab/runs/id"
    assert_whole_online(server, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("fault", ["down", "silent", "401"])
def test_a_server_that_fails_at_once_leaves_a_whole_record(server, monkeypatch, tmp_path, fault):
    monkeypatch.setattr(wandb_process, "CONNECT_SECONDS", 1)
    if fault == "down":
        monkeypatch.setenv("WANDB_BASE_URL", closed_address())
    server.silent = fault == "silent"
    server.refuses = ("/",)
    assert log_small_run(tmp_path).startswith("offline")
    assert_whole_offline(tmp_path)


@pytest.mark.slow
def test_a_server_that_goes_away_in_mid_run_leaves_a_whole_record(server, monkeypatch, tmp_path):
    def go_away():
        wait_until(lambda: server.runs)
        server.close()

    monkeypatch.setattr(tracking, "_UPLOAD_SECONDS", 2)
    assert log_small_run(tmp_path, midway=go_away).startswith("offline")
    assert_whole_offline(tmp_path)


@pytest.mark.slow
def test_stopping_the_wait_for_a_silent_server_leaves_a_whole_record(server, tmp_path):
    def fall_silent():
        wait_until(lambda: server.runs)
        server.silent = True
        threading.Timer(2, signal.pthread_kill, [threading.get_ident(), signal.SIGALRM]).start()

    before = signal.signal(signal.SIGALRM, signal.default_int_handler)  # as Ctrl-C would
    try:
        with pytest.raises(KeyboardInterrupt):
            log_small_run(tmp_path, midway=fall_silent)
    finally:
        signal.signal(signal.SIGALRM, before)
    assert_whole_offline(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("refused", ["/files", "/upload", "/artifact"])
def test_refused_rows_files_or_artifacts_are_noticed_and_sent_later(server, tmp_path, refused):
    server.refuses = (refused,)
    assert log_small_run(tmp_path).startswith("offline")
    server.refuses = ()
    log_small_run(tmp_path)
    assert_whole_online(server, tmp_path)


@pytest.mark.slow
def test_our_own_failure_marks_the_run_and_resuming_repeats_no_row(server, tmp_path):
    def fail():
        wait_until(lambda: server.runs)
        raise KeyError

    with pytest.raises(KeyError):
        log_small_run(tmp_path, midway=fail)
    assert metrics(server.runs["id"].history) == ROWS[:2]
    assert server.runs["id"].exit_code == 1
    log_small_run(tmp_path)
    assert_whole_online(server, tmp_path)


def test_a_journal_that_cannot_be_written_warns_once_and_stops_nothing(tmp_path, caplog):
    (tmp_path / "wandb").touch()
    assert log_small_run(tmp_path) == "not logged"
    assert caplog.text.count("W&B could not") == 1


NOTEBOOK = """
import os, sys, wandb
from pathlib import Path
from neurolab.runs.destination import Tracking, destination_of, place_of
from neurolab.runs.tracking import Tracker

def state():
    return dict(os.environ), wandb.setup().settings.model_dump(), wandb.run

folder = Path.cwd()
with wandb.init(settings=wandb.Settings(api_key=sys.argv[1])) as theirs:
    theirs.log({"theirs": 1})
    before = state()
    with Tracker(destination_of(place_of(Tracking(), folder, {})), None, folder, {}) as tracker:
        tracker.log_point("train", "generation", {"generation": 1})
        assert state() == before
        wandb.log({"theirs": 2})
    assert state() == before
    wandb.log({"theirs": 3})
"""


@pytest.mark.slow
def test_a_users_open_run_is_left_alone_and_their_key_is_used(server, monkeypatch, tmp_path):
    monkeypatch.delenv("WANDB_MODE")
    monkeypatch.delenv("WANDB_API_KEY")
    monkeypatch.setenv("WANDB_RUN_ID", "theirs")
    subprocess.run([sys.executable, "-c", NOTEBOOK, KEY], cwd=tmp_path, check=True)
    assert [row["theirs"] for row in server.runs.pop("theirs").history] == [1, 2, 3]
    (ours,) = server.runs.values()
    assert metrics(ours.history) == [{"train/generation": 1}]


@pytest.mark.slow
def test_the_stop_button_of_the_runs_page_stops_the_run(server, tmp_path):
    server.stop_button = True
    with pytest.raises(KeyboardInterrupt):
        log_small_run(tmp_path, midway=lambda: time.sleep(60))
    assert metrics(server.runs["id"].history) == ROWS[:2]
