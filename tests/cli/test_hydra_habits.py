"""The other ways in which people call a Hydra program."""

import csv
import shutil
import subprocess
import sys

import pytest
import yaml

from helpers import COMMAND, EVOLUTION, FALLING
from neurolab import __version__
from neurolab.cli import main

BRIEF = f"{FALLING} {EVOLUTION} lesion=none connectivity.measures=[pearson]".split()
SEARCH = ["hydra/sweeper=optuna", "optimizer.sigma=interval(0.01,0.9)"]
RECORDING = ["experiment=recording", "order=1", "connectivity.measures=[pearson]"]
GRID = """
defaults:
  - config
  - override hydra/sweeper: optuna
  - override hydra/sweeper/sampler: grid
  - _self_
objective: seed
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 1,2,3
"""
MINE = """
defaults:
  - config
  - _self_
order: 3
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: 4,5
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("HYDRA_FULL_ERROR", "0")
    monkeypatch.setenv("WANDB_MODE", "disabled")
    (tmp_path / "my conf").mkdir()
    (tmp_path / "my conf/mine.yaml").write_text(MINE)


@pytest.fixture
def printed(monkeypatch, capsys):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["neurolab", *arguments])
        main()
        return capsys.readouterr().out

    return run


def neurolab(*arguments):
    done = subprocess.run([*COMMAND, *arguments], capture_output=True, text=True)
    assert "Traceback" not in done.stderr, done.stderr
    return done


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def test_the_version_is_ours(printed):
    assert printed("seed=1", "--version") == f"neurolab {__version__}\n"


@pytest.mark.parametrize(
    ("arguments", "line"),
    [
        (["seed=3,4", "-m", "optimizer=ga", "--help"], "seed: 3"),
        (["-m", *SEARCH, "hydra.sweeper.n_trials=3", "-h"], "  sigma: 0.01"),
        (["-m", "lesion=glob(*)", "--help"], "  name: clamp"),
        (["--help", "--config-dir", "my conf", "seed=2"], "seed: 2"),
        (["--config-dir=my conf", "-cn", "mine", "--help"], "order: 3"),
    ],
)
def test_help_works_anywhere(printed, arguments, line):
    assert line in printed(*arguments).splitlines()


def test_keys_may_come_as_a_sweep_agent_gives_them(printed, tmp_path):
    keys = ["--seed=7", "--connectivity.measures=['pearson', 'granger']", "--task.mirror=True"]
    printed(*BRIEF[:-1], *keys, "--genome=None", "--optimizer.sigma=1e-05", "--out=2024_01")
    saved = yaml.safe_load((tmp_path / "2024_01/config.yaml").read_text())
    assert (saved["seed"], saved["genome"], saved["task"]["mirror"]) == (7, None, True)
    assert saved["connectivity"]["measures"] == ["pearson", "granger"]
    assert saved["optimizer"]["sigma"] == 1e-5


def test_hydras_own_flags_still_work(printed):
    assert "seed: 5" in printed("seed=5", "--cfg", "job", "order=2").splitlines()
    assert "name: ga" in printed("--cfg=job", "--package=optimizer", "optimizer=ga").splitlines()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["hydra.sweeper.direction=minimize"], "lowest validation score"),
        (["hydra.sweeper.direction=[maximize,minimize]"], "one objective"),
        (["experiment=recording"], "train nothing"),
    ],
)
def test_a_search_that_cannot_work_is_refused(printed, capsys, tmp_path, arguments, message):
    keys = [SEARCH[0], "seed=0,1", *arguments]
    with pytest.raises(SystemExit, match="2"):
        printed("-m", *keys, "out=search")
    assert message in capsys.readouterr().err
    assert not (tmp_path / "search").exists()


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        ["--config-dir", "my conf", "--config-name", "mine"],
        ["order=2", "-m", "+hydra.sweeper.params={seed:'4,5'}"],
        ["-m", "+hydra.sweeper.params.seed='range(4,6)'"],
    ],
)
def test_keys_of_the_sweepers_params_label_the_jobs(tmp_path, arguments):
    done = neurolab(*BRIEF, *arguments, "out=sweep")
    assert (done.returncode, "Job 1 (seed=5)" in done.stdout) == (0, True), done.stderr
    assert [row["seed"] for row in rows(tmp_path / "sweep/sweep.csv")] == ["4", "5"]


@pytest.mark.slow
def test_a_search_finds_the_best_validation_score_and_can_be_resumed(tmp_path):
    done = neurolab("-m", *BRIEF, *SEARCH, "hydra.sweeper.n_trials=3", "out=search")
    assert done.returncode == 0, done.stderr
    search = tmp_path / "search"
    scores = [float(rows(search / f"{job}/training.csv")[-1]["validation"]) for job in range(3)]
    best = scores.index(max(scores))
    assert len(set(scores)) == 3
    assert [float(row["objective"]) for row in rows(search / "sweep.csv")] == scores
    named = f"The best is job {best} (optimizer.sigma="
    assert named in done.stdout
    assert named in (search / "report.html").read_text("utf-8")
    optunas = yaml.safe_load((search / "optimization_results.yaml").read_text())
    config = yaml.safe_load((search / f"{best}/config.yaml").read_text())
    assert optunas["best_value"] == max(scores)
    assert optunas["best_params"] == {"optimizer.sigma": config["optimizer"]["sigma"]}

    before = (search / "sweep.csv").read_text()
    (search / "2/results.json").unlink()
    again = neurolab("resume=search", "hydra/launcher=basic")
    assert (again.returncode, again.stdout.count("has begun")) == (0, 1), again.stderr
    assert (search / "sweep.csv").read_text() == before


@pytest.mark.slow
def test_a_search_from_a_config_file_maximises_and_resumes_as_it_began(tmp_path, monkeypatch):
    (tmp_path / "my conf/search.yaml").write_text(GRID)
    monkeypatch.setenv("WANDB_PROJECT", "thesis")
    done = neurolab("-cd", "my conf", "-cn", "search", *RECORDING, "out=grid")
    assert "with the highest seed, 3." in done.stdout, done.stderr
    optunas = yaml.safe_load((tmp_path / "grid/optimization_results.yaml").read_text())
    assert optunas["best_params"] == {"seed": 3}

    before = (tmp_path / "grid/sweep.csv").read_text()
    shutil.rmtree(tmp_path / "grid/2")
    monkeypatch.delenv("WANDB_PROJECT")
    assert neurolab("resume=grid").returncode == 0
    assert (tmp_path / "grid/sweep.csv").read_text() == before
    config = yaml.safe_load((tmp_path / "grid/2/config.yaml").read_text())
    assert config["wandb"]["project"] == "thesis"


@pytest.mark.slow
def test_a_mistyped_objective_stops_the_search():
    keys = ["-m", *BRIEF, *SEARCH, "hydra.sweeper.n_trials=3", "hydra.sweeper.n_jobs=1"]
    wrong = neurolab(*keys, "objective=scores.size", "out=wrong")
    assert (wrong.returncode, "has no size. There, it has: affordance" in wrong.stderr) == (2, True)
    assert wrong.stdout.count("has begun") == 1
