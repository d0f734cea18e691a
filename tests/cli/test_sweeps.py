import csv
import os
import subprocess

import pytest

from helpers import COMMAND, LAB, numbers, wandb_records

pytestmark = pytest.mark.slow

SWEEP = ["-m", *LAB, "optimizer=ga,cmaes"]
OWN = """
import os, pathlib, signal, numpy, neurolab._core.threads

def fragile(trials):
    channels = trials[0].shape[1]
    print(f"{neurolab._core.threads.thread_count()} threads")
    if channels == 4 and not pathlib.Path("mended").exists():
        os.kill(os.getpid(), signal.SIGKILL)
    return numpy.eye(channels)
"""


def neurolab(folder, *arguments, threads=None):
    environment = {k: v for k, v in os.environ.items() if not k.endswith("_NUM_THREADS")}
    environment |= {"OMP_NUM_THREADS": str(threads)} if threads else {}
    options = {"cwd": folder, "env": environment, "capture_output": True, "text": True}
    done = subprocess.run([*COMMAND, *arguments], **options)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def rows(sweep):
    with (sweep / "sweep.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def basic(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sweeps")
    assert neurolab(folder, *SWEEP, "out=basic", threads=2).returncode == 0
    return folder / "basic"


def test_a_sweep_has_one_table_and_one_wandb_run_for_each_job(basic):
    assert [row["optimizer"] for row in rows(basic)] == ["ga", "cmaes"]
    for row in rows(basic):
        job = basic / row["job"]
        assert f'"affordance": {row["generalisation"]}' in (job / "results.json").read_text()
        assert f'href="{row["job"]}/report.html"' in (basic / "report.html").read_text("utf-8")
        run = wandb_records(job)["run"][0]
        assert (run["run_group"], run["display_name"]) == ("basic", f"optimizer={row['optimizer']}")


@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_another_launcher_with_one_thread_gives_the_same_numbers(basic, launcher):
    done = neurolab(
        basic.parent, *SWEEP, f"out={launcher}", f"hydra/launcher={launcher}", threads=1
    )
    assert done.returncode == 0
    other = basic.parent / launcher
    assert rows(other) == rows(basic)
    assert all(numbers(other / job) == numbers(basic / job) for job in "01")


def test_a_sweep_is_resumed_only_with_its_own_keys(basic):
    done = neurolab(basic.parent, "-m", "seed=1,2", "resume=basic")
    assert (done.returncode, "is a sweep over" in done.stderr) == (2, True)


def test_a_refused_job_is_reported(tmp_path):
    done = neurolab(tmp_path, "-m", "lesion.step=0", "out=sweep")
    assert done.returncode == 1
    assert rows(tmp_path / "sweep")[0]["error"].startswith("lesion.step=0: should be greater")


def test_a_mistyped_sweep_leaves_its_folder_free(tmp_path):
    done = neurolab(tmp_path, "-m", "optimizer=ga,cmeas", "out=sweep")
    assert (done.returncode, "Choose from" in done.stderr) == (2, True)
    assert not [*(tmp_path / "sweep").iterdir()]


def test_a_killed_job_spoils_no_other_and_is_tried_again(tmp_path):
    (tmp_path / "own.py").write_text(OWN)
    keys = ["model.interneurons=4,7", "connectivity.own=[own.py:fragile]", "out=it's"]
    done = neurolab(tmp_path, "-m", *LAB, *keys, "launcher=joblib")
    sweep = tmp_path / "it's"
    assert (done.returncode, "resume=" in done.stderr) == (1, True)
    assert "1 threads" in done.stdout
    killed, fine = rows(sweep)
    assert "SIGKILL" in killed["error"]
    assert fine["status"] == "finished"

    (tmp_path / "mended").touch()
    before = (sweep / "1/results.json").stat().st_mtime_ns
    neurolab(sweep, "resume=.", "hydra/launcher=basic")
    assert "launcher" not in (sweep / "sweep.csv").read_text()
    assert [row["status"] for row in rows(sweep)] == ["finished", "finished"]
    assert (sweep / "1/results.json").stat().st_mtime_ns == before
