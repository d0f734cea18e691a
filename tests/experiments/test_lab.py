import base64
import csv
import json
import re
from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy.stats import spearmanr

from helpers import wandb_records
from neurolab._core.plain import as_plain
from neurolab.analysis.measures.built_in import MEASURES
from neurolab.attribution import Clamp, intact_activity
from neurolab.engine import rollout
from neurolab.experiments import LabConfig, run_lab
from neurolab.lesions import clamp_edges, clamp_units, ilm_units
from neurolab.readers import read_genome
from neurolab.training import CMAES


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def config(tmp_path_factory, small_world):
    return LabConfig(
        out=tmp_path_factory.mktemp("lab"),
        seed=5,
        task=as_plain(small_world) | {"name": "multi"},
        optimizer=CMAES(generations=40, starts=1),
        lesion=Clamp(step=0.5, refine=False),
    )


@pytest.fixture(scope="module")
def outcome(config):
    return run_lab(config)


@pytest.fixture
def reanalyse(config, outcome, tmp_path):
    def run(**changes):
        same = {"genome": config.out / "genome.dat", "optimizer": {"name": "none"}}
        same["gradients"] = {"estimates": []}
        return run_lab(replace(config, out=tmp_path / "again", **same | changes))

    return run


def test_the_saved_genome_has_the_saved_scores_and_lesions(config, outcome):
    results = json.loads((config.out / "results.json").read_text())
    assert results == outcome.results
    assert (results["format_version"], results["seed"], results["engine"]) == (1, 5, "compiled")
    edges = rows(config.out / "edges.csv")
    assert len(edges) == 2 * 49
    for task in config.task.build():
        circuit = config.model.decode(read_genome(config.out / "genome.dat").float(), task)
        assert results["scores"][task.name] == float(rollout(circuit, task).score)
        wider = rollout(circuit, task, task.generalisation_trials())
        assert results["generalisation"][task.name] == float(wider.score)
        traces = rollout(circuit, task, task.recording_trials(), record=True).recording.activity
        r = np.corrcoef(traces[0, ..., :2].flatten(0, 1).T)[0, 1]
        assert float(
            next(e for e in edges[1::49] if e["task"] == task.name)["pearson"]
        ) == pytest.approx(r)
        worst = min((e for e in edges if e["task"] == task.name), key=lambda e: float(e["one_way"]))
        cut = clamp_edges(
            [int(worst["source"]), int(worst["target"])], float(worst["one_way_value"])
        )
        assert float(worst["one_way"]) == float(rollout(circuit, task, lesions=cut).score)


@pytest.mark.parametrize(
    ("measure", "lesions"),
    [
        ("pearson", "two_way"),
        ("mutual_information", "two_way"),
        ("transfer_entropy", "one_way"),
        ("granger", "one_way"),
        ("lesion_gradient", "one_way"),
        ("integrated_gradients", "one_way"),
    ],
)
def test_each_measure_meets_the_right_lesions(config, outcome, measure, lesions):
    def is_compared(edge):
        one, other = edge["source"], edge["target"]
        pair_counts = one < other if lesions == "two_way" else one != other
        return edge["task"] == "size" and pair_counts and edge[measure]

    edges = list(filter(is_compared, rows(config.out / "edges.csv")))
    deficits = [float(edge["intact"]) - float(edge[lesions]) for edge in edges]
    expected = spearmanr(
        [abs(float(e[measure])) for e in edges], [d * (d >= 1e-4) for d in deficits]
    )
    found = outcome.results["comparison"]["size"][measure]["rank_correlation"]["value"]
    assert found == pytest.approx(expected[0])


def test_each_method_has_its_cost(config, outcome):
    costs = [row for row in rows(config.out / "costs.csv") if row["task"] == "size"]
    recorded, standard = 3 * 6, 4 * 6
    assert [int(row["trials"]) for row in costs[3:]] == [
        *[recorded] * 2,
        8 * recorded,
        147 * standard,
    ]
    assert all(float(row["seconds"]) > 0 for row in costs)


def test_undefined_values_are_empty_cells(config, outcome):
    first = rows(config.out / "edges.csv")[0]
    assert [first[key] for key in ("transfer_entropy", "granger_p", "two_way")] == ["", "", ""]


def test_the_report_holds_every_figure_and_fetches_nothing(config, outcome):
    page = (config.out / "report.html").read_text(encoding="utf-8")
    figures = {file.read_bytes() for file in (config.out / "figures").iterdir()}
    sources = re.findall(r'src="([^"]*)"', page)
    assert len(figures) == 9
    assert {base64.b64decode(source.partition("base64,")[2]) for source in sources} == figures
    assert "://" not in page
    assert f"{outcome.results['generalisation']['size']:.3f}" in page


def test_the_offline_wandb_run_holds_the_real_values(config, outcome):
    records = wandb_records(config.out)
    assert records["run"][0]["config"]["update"].items() >= as_plain(config).items()
    history = [record["item"] for record in records["history"]]
    curve = [point["train/best"] for point in history if "train/best" in point]
    assert curve == [float(row["best"]) for row in rows(config.out / "training.csv")]

    logged = {key: value for point in history for key, value in point.items()}
    assert logged["generalisation/size"] == outcome.results["generalisation"]["size"]
    rho = outcome.results["comparison"]["size"]["granger"]["rank_correlation"]["value"]
    assert logged["comparison/size/granger/rank_correlation/value"] == rho

    table = json.loads((records["folder"] / logged["tables/edges.path"]).read_text())
    scores = [row[table["columns"].index("one_way")] for row in table["data"]]
    assert scores == [float(row["one_way"]) for row in rows(config.out / "edges.csv")]
    for figure in (config.out / "figures").iterdir():
        copy = records["folder"] / logged[f"figures/{figure.stem}.path"]
        assert copy.read_bytes() == figure.read_bytes()

    (circuit,) = (artifact for artifact in records["artifact"] if artifact["type"] == "model")
    files = {entry["path"]: entry["local_path"] for entry in circuit["manifest"]["contents"]}
    assert files["genome.dat"].startswith(str(config.out))
    assert torch.equal(read_genome(files["genome.dat"]), read_genome(config.out / "genome.dat"))


@pytest.mark.slow
def test_a_wandb_failure_warns_and_one_thread_repeats_every_number(
    config, outcome, reanalyse, monkeypatch, caplog, set_threads
):
    monkeypatch.setenv("WANDB_TAGS", "long" * 20)  # the client refuses it
    set_threads(1)
    again = reanalyse(gradients={})
    assert "W&B could not" in caplog.text
    assert "W&B:    not logged" in again.summary
    assert again.results == outcome.results
    assert (again.folder / "edges.csv").read_text() == (config.out / "edges.csv").read_text()
    assert (again.folder / "report.html").exists()


@pytest.mark.slow
def test_unit_lesions_on_torch(config, outcome, reanalyse):
    again = reanalyse(lesion=Clamp(target="units", step=0.5), engine="torch", gradients={})
    assert again.results["engine"] == "torch"
    assert again.results["scores"] == pytest.approx(outcome.results["scores"], abs=0.01)
    units, edges = rows(again.folder / "units.csv"), rows(again.folder / "edges.csv")
    assert len(units) == 14
    outgoing = [float(edge["transfer_entropy"]) for edge in edges[1:7]]
    assert float(units[0]["transfer_entropy"]) == pytest.approx(sum(outgoing) / 6)
    assert {edge["one_way"] for edge in edges} == {""}
    assert any(float(unit["lesion_gradient"]) < 0 for unit in units)


@pytest.mark.slow
def test_every_measure_can_be_chosen(reanalyse):
    again = reanalyse(connectivity={"measures": list(MEASURES), "surrogates": 1}, order="bic")
    assert list(again.results["comparison"]["size"]) == list(MEASURES)
    assert again.results["order"]["size"] > 1
    edge = rows(again.folder / "edges.csv")[6]
    assert all(edge[f"{name}_surrogate_p"] for name in MEASURES if edge[name])
    assert edge["partial_correlation"]


@pytest.mark.slow
def test_a_dead_circuit_gives_a_report_that_says_so(reanalyse, tmp_path):
    (tmp_path / "zeros.dat").write_text("0 " * 100)
    again = reanalyse(genome=tmp_path / "zeros.dat", gradients={"estimates": ["lesion_gradient"]})
    assert again.results["scores"] == pytest.approx({"affordance": 0.5, "size": 0.5})
    assert again.results["comparison"]["size"]["granger"]["auc"]["value"] is None
    assert "ρ is undefined" in again.summary
    assert "The gradient is zero everywhere" in again.summary
    assert "0, 1, 2, 3, 4, 5, 6 is constant" in (again.folder / "report.html").read_text("utf-8")


@pytest.mark.slow
def test_shapley_values_of_noisy_edges_as_the_ground_truth(reanalyse):
    again = reanalyse(lesion={"name": "ilm"}, attribution={"name": "shapley", "orders": 4})
    edges = [edge for edge in rows(again.folder / "edges.csv") if edge["task"] == "size"]
    values = np.array([float(edge["shapley"]) for edge in edges]).reshape(7, 7)
    strength = np.array([float(edge["mutual_information"] or 0) for edge in edges]).reshape(7, 7)
    upper = np.triu_indices(7, 1)
    both_ways = (values + values.T)[upper]
    found = again.results["comparison"]["size"]["mutual_information"]
    expected = spearmanr(strength[upper], both_ways * (both_ways >= 1e-4))[0]
    assert found["against"] == "shapley_two_way"
    assert found["rank_correlation"]["value"] == pytest.approx(expected)
    assert float(edges[1]["one_way_error"]) >= 0


@pytest.mark.slow
@pytest.mark.parametrize(("method", "lesion"), [("shapley", "stochastic"), ("fca", "clamp")])
def test_a_foragers_units_share_out_what_lesioning_all_of_them_costs(tmp_path, method, lesion):
    config = LabConfig(
        out=tmp_path,
        model={"name": "threshold"},
        task={"name": "foraging", "standard": 128, "recording": 20, "generalisation": 64},
        optimizer={"generations": 60},
        lesion={"name": lesion, "target": "units"},
        attribution={"name": method},
    )
    results, units = run_lab(config).results, rows(tmp_path / "units.csv")
    (task,) = config.task.build()
    circuit = config.model.decode(read_genome(tmp_path / "genome.dat").float(), task)
    values = np.array([float(unit[method]) for unit in units])
    if method == "shapley":
        everything, total = ilm_units(range(10), 1, intact_activity(circuit, task)), values.sum()
        assert len(rows(tmp_path / "interactions.csv")) == 45
    else:
        everything = clamp_units(range(10), [float(unit["lesioned_value"]) for unit in units])
        total = np.abs(values).sum()
        assert results["attribution"]["foraging"]["test_lesions"] == 204
    cost = results["scores"]["foraging"] - float(rollout(circuit, task, lesions=everything).score)
    assert abs(total) == pytest.approx(abs(cost))
    assert cost != 0
