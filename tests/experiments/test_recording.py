import csv

import networkx
import numpy as np
import pandas
import pytest

from neurolab.analysis.measures.built_in import MEASURES
from neurolab.connectivity import granger
from neurolab.experiments import RecordingConfig, run_recording


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(autouse=True)
def without_wandb(monkeypatch):
    monkeypatch.setenv("WANDB_MODE", "disabled")


def test_the_example_recovers_its_links_with_every_measure(tmp_path):
    config = RecordingConfig(
        out=tmp_path,
        connectivity={"measures": list(MEASURES)},
        windows={"length": 250},
        sampling_rate=200,
    )
    results = run_recording(config).results
    assert results["order"] == {"recording": 3}
    assert results["comparison"]["recording"]["granger"]["auc"]["value"] == 1
    assert results["graph"]["sources"] == ["x1"]
    graph = networkx.read_graphml(tmp_path / "graph.graphml")
    true = {(e["source"], e["target"]) for e in rows(tmp_path / "edges.csv") if e["truth"] == "1.0"}
    assert len(true) == 5
    assert set(graph.edges) == true
    assert graph.nodes["x1"]["flow"] == 3
    assert graph["x1"]["x2"]["state_space_granger"] == pytest.approx(0.491, abs=0.03)
    spectra = pandas.read_csv(tmp_path / "spectra.csv").query("source == 'x1' and target == 'x2'")
    assert (
        15 < spectra.frequency[spectra.granger.idxmax()] < 35
    )  # x1 rings at an eighth of the rate
    assert pandas.read_csv(tmp_path / "windows.csv").start.unique().tolist() == [0, 125, 250]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.partition("<h2>")[2].startswith("Diagnostics")


def test_a_users_file_with_awkward_names_a_gap_and_a_flat_channel(tmp_path):
    names = ["<b>V1</b>", "=A1", "$x_$", "Área 4", "海馬"]
    x = np.random.default_rng(0).standard_normal((400, 5))
    x[1:, 1] += 0.8 * x[:-1, 0]
    x[:, 4] = 0
    x = x.cumsum(0)
    x[50, 2] = np.nan
    pandas.DataFrame(x, columns=names).to_csv(tmp_path / "data.csv")
    (tmp_path / "truth.csv").write_text("<b>V1</b>,=A1")
    files = {"data": tmp_path / "data.csv", "truth": tmp_path / "truth.csv", "out": tmp_path}
    outcome = run_recording(
        RecordingConfig(**files, difference=1, order=1, connectivity={"surrogates": 19})
    )

    edge = rows(tmp_path / "edges.csv")[1]
    assert (edge["source"], edge["target"], edge["truth"]) == ("<b>V1</b>", "'=A1", "1.0")
    assert float(edge["granger_f"]) == pytest.approx(float(granger(np.diff(x, axis=0), 1).f[0, 1]))
    assert float(edge["transfer_entropy_surrogate_p"]) == 0.05
    assert list(networkx.read_graphml(tmp_path / "graph.graphml")) == names
    assert "Channel 海馬 is constant" in outcome.summary
    assert "3 of 398 lag windows" in outcome.summary
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "<b>V1" not in page
    assert "&lt;b&gt;V1" in page


@pytest.mark.parametrize("measures", [["pearson"], ["granger"]])
def test_white_noise_gives_a_whole_report(tmp_path, measures):
    np.save(tmp_path / "noise.npy", np.random.default_rng(0).standard_normal((300, 3)))
    config = RecordingConfig(
        out=tmp_path, data=tmp_path / "noise.npy", connectivity={"measures": measures}
    )
    summary = run_recording(config).summary
    assert (
        ("no lagged structure" in summary) == ("0 of 6 links" in summary) == ("granger" in measures)
    )
    assert len(rows(tmp_path / "edges.csv")) == 9
