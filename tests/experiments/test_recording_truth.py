import numpy as np
import pandas
import pytest

from neurolab.experiments import RecordingConfig, run_recording
from neurolab.readers import FileOptions

NAN = np.nan


@pytest.fixture
def run(tmp_path, monkeypatch):
    """On a recording in which a drives b, and b drives c."""
    monkeypatch.setenv("WANDB_MODE", "disabled")
    x = np.random.default_rng(0).standard_normal((400, 4))
    x[1:, 1] += 0.8 * x[:-1, 0]
    x[1:, 2] += 0.8 * x[:-1, 1]
    pandas.DataFrame(x, columns=[*"abcd"]).to_csv(tmp_path / "data.csv", index=False)

    def run(out, **keys):
        keys |= {"order": 1, "connectivity": {"measures": ["pearson", "granger"]}}
        return run_recording(
            RecordingConfig(data=tmp_path / "data.csv", out=tmp_path / out, **keys)
        )

    return run


def test_untested_links_count_neither_for_nor_against_a_measure(run, tmp_path):
    truth = [[0, 1, 0, 0], [NAN, 0, NAN, 0], [0, 0, 0, 0], [0, 0, 0, 0]]
    np.savetxt(tmp_path / "truth.txt", truth)
    outcome = run("out", truth=tmp_path / "truth.txt", read_truth=FileOptions(decimal="point"))
    comparison = outcome.results["comparison"]["recording"]
    assert (comparison["granger"]["links"], comparison["granger"]["auc"]["value"]) == (10, 1)
    assert (comparison["pearson"]["links"], len(comparison["pearson"]["needed"])) == (5, 1)
    assert "2 of the 12 ordered pairs are untested" in outcome.summary
    edges = pandas.read_csv(tmp_path / "out/edges.csv").set_index(["source", "target"])
    assert edges.index[edges.truth.isna()].tolist() == [("b", "a"), ("b", "c")]
    page = (tmp_path / "out/report.html").read_text("utf-8")
    assert "1 of the 1 true links, and 0 that are not there" in page
    assert "left out: 2, of which the graph has 1" in page


@pytest.mark.slow
def test_a_runs_graph_serves_as_the_truth_of_another(run, tmp_path):
    run("first")
    outcome = run("second", truth=tmp_path / "first/graph.graphml")
    granger = outcome.results["comparison"]["recording"]["granger"]
    assert sorted(map(tuple, granger["needed"])) == [(0, 1), (1, 2)]
    assert granger["links"] == 12
