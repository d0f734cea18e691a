"""What holds for all of them: they resume, they load, and they log what the dashboard plots."""

import functools
import json
import runpy
from dataclasses import replace

import pytest
import wandb_workspaces.reports.v2 as panels
from matplotlib.figure import Figure

from helpers import LAB, QUICK, ROOT, compose, numbers, save_blank, wandb_records
from neurolab import InputError
from neurolab._core import resuming
from neurolab._core.plain import flatten
from neurolab.engine import rollout
from neurolab.experiments import load_run, resume_run
from neurolab.experiments.catalogue import config_of, run_config
from neurolab.training.search import Evolution

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def blank_figures():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", save_blank)
        yield


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    """An uninterrupted run's config, and how many pieces of work it kept."""

    @functools.cache
    def run(name):
        config = config_of(compose(*QUICK[name]) | {"out": tmp_path_factory.mktemp(name)})
        pieces = []
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(resuming, "SNAPSHOT_SECONDS", 0)
            patch.setattr(resuming._Keeper, "save_if_due", lambda _: pieces.append(1))
            run_config(config)
        return config, len(pieces)

    return run


@pytest.mark.parametrize("name", QUICK)
def test_an_interrupted_run_repeats_no_work_and_ends_the_same(
    name, finished, tmp_path, monkeypatch
):
    (config, total), pieces = finished(name), []
    stops = sorted({total * share // 10 or 1 for share in (2, 8, 10)})

    def count(_):
        pieces.append(1)
        if len(pieces) in stops:
            raise KeyboardInterrupt

    monkeypatch.setattr(resuming, "SNAPSHOT_SECONDS", 0)
    monkeypatch.setattr(resuming._Keeper, "save_if_due", count)
    for _ in stops:
        with pytest.raises(KeyboardInterrupt):
            run_config(replace(config, out=tmp_path, resume=tmp_path))
    with pytest.raises(InputError, match="no finished run"):
        load_run(tmp_path)
    resume_run(tmp_path)
    assert len(pieces) == total
    assert numbers(tmp_path) == numbers(config.out)
    history = [
        [
            {key: value for key, value in record["item"].items() if "/generation" in key}
            for record in found
        ]
        for found in (wandb_records(folder)["history"] for folder in (tmp_path, config.out))
    ]
    assert history[0] == history[1]


@pytest.mark.parametrize("name", ["lab", "spontaneous", "izquierdo2022", "keinan2003"])
def test_a_loaded_circuit_has_the_saved_score(name, finished):
    run = load_run(finished(name)[0].out)
    scores = {task.name: float(rollout(run.circuit(), task).score) for task in run.tasks()}
    if name == "spontaneous":
        (task,) = run.tasks()
        scores = {name: float(rollout(run.circuit(), task, task.recording_trials()).score)}
    assert scores == pytest.approx(run.results["scores"])


def test_each_agent_of_an_ensemble_loads(finished):
    run = load_run(finished("ensemble")[0].out)
    scores = [float(rollout(run.circuit(agent), run.tasks()[0]).score) for agent in run.agents]
    assert sum(scores) / 2 == pytest.approx(run.results["scores"]["affordance"])
    with pytest.raises(InputError, match="00, 01"):
        run.circuit()


def test_a_run_is_analysed_again_without_training(finished, tmp_path, monkeypatch):
    run = load_run(finished("lab")[0].out)
    before = numbers(run.folder)
    monkeypatch.delattr(Evolution, "advance")
    changes = {"attribution": {"name": "single"}, "gradients": {"estimates": []}}
    again = run.reanalyse(tmp_path / "again", lesion={"name": "ilm"}, **changes).folder
    assert "one_way_error" in numbers(again)["edges.csv"]
    assert all(numbers(again)[name] == before[name] for name in ("genome.dat", "training.csv"))
    with pytest.raises(InputError, match="seed is 1 here and was 0"):
        run.reanalyse(tmp_path / "other", seed=1)
    with pytest.raises(InputError, match="already holds a run"):
        run.reanalyse(run.folder, order=2)
    assert not (tmp_path / "other").exists()
    assert numbers(run.folder) == before


def test_real_runs_log_every_key_that_the_dashboard_plots(finished, tmp_path):
    genome = ["optimizer=none", "genome=example:multi", "lesion=ilm"]
    keys = [key for key in LAB if not key.startswith(("optimizer", "lesion"))]
    run_config(config_of(compose(*keys, *genome) | {"out": tmp_path}))
    logged, settings, columns = set(), set(), {}
    for folder in (tmp_path, finished("lab")[0].out, finished("keinan2003")[0].out):
        records = wandb_records(folder)
        values = {key: value for one in records["history"] for key, value in one["item"].items()}
        logged |= {*values}
        settings |= {*flatten(records["run"][0]["config"]["update"], ".")}
        table = json.loads((records["folder"] / values["tables/edges.path"]).read_text())
        filled = dict(
            zip(table["columns"], map(any, zip(*table["data"], strict=True)), strict=True)
        )
        columns.setdefault("tables/edges", set()).update(filter(filled.get, filled))

    workspace = runpy.run_path(ROOT / "scripts/dashboard.py")["workspace"]("me", "p", "affordance")
    assert "train/generation" in workspace._to_model().spec.model_dump_json()
    for panel in (panel for section in workspace.sections for panel in section.panels):
        if isinstance(panel, panels.CustomChart):
            assert {*panel.chart_fields.values()} <= columns[
                panel.query["summaryTable"]["tableKey"]
            ]
            continue
        plotted = [column.metric for column in getattr(panel, "columns", ())]
        for value in filter(None, (getattr(panel, name, None) for name in ("x", "y", "metrics"))):
            plotted += value if isinstance(value, list) else [value]
        assert plotted
        for key in plotted:
            assert getattr(key, "name", key) in (
                settings if isinstance(key, panels.Config) else logged
            )
